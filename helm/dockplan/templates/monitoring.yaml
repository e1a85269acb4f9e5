{{- $job := include "dockplan.job" . }}
{{- with .Values.monitoring.serviceMonitor }}
{{- if .enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "dockplan.metadata" (dict "root" $ "labels" .labels) }}
spec:
  selector:
    matchLabels:
      {{- include "dockplan.selector" (dict "root" $) | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      interval: {{ .interval }}
      relabelings:
        - {action: replace, targetLabel: job, replacement: {{ quote $job }}}
        - action: replace
          sourceLabels: [__meta_kubernetes_service_label_app_kubernetes_io_component]
          targetLabel: component
{{- end }}
{{- end }}

{{- with .Values.monitoring.rules }}
{{- if .enabled }}
{{- $options := . }}
{{- $group := $.Files.Get "files/alerts.yaml" | replace `job="dockplan"` (printf "job=%q" $job) | fromYaml | dig "groups" list | first }}
{{- $rules := list }}
{{- $unknown := .disabled }}
{{- range $group.rules }}
{{- $unknown = without $unknown .alert }}
{{- if $options.runbookUrl }}
{{- $_ := printf "%s#%s" $options.runbookUrl (lower .alert) | set .annotations "runbook_url" }}
{{- end }}
{{- if not (has .alert $options.disabled) }}
{{- $rules = append $rules . }}
{{- end }}
{{- end }}
{{- with $unknown }}
{{- fail (printf "monitoring.rules.disabled: no alert is called %s" (join ", " .)) }}
{{- end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "dockplan.metadata" (dict "root" $ "labels" .labels) }}
spec:
  groups:
    - {{ set $group "rules" $rules | toYaml | indent 6 | trim }}
{{- end }}
{{- end }}

{{- with .Values.monitoring.dashboard }}
{{- if .enabled }}
---
apiVersion: v1
kind: ConfigMap
{{ include "dockplan.metadata" (dict "root" $ "suffix" "dashboard" "labels" .labels "annotations" .annotations) }}
data:
  dockplan.json: |
    {{- $.Files.Get "files/dashboard.json" | trim | nindent 4 }}
{{- end }}
{{- end }}
