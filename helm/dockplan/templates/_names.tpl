{{/* A template that concerns one service takes (dict "root" $ "component" NAME). */}}

{{- define "dockplan.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-dockplan" .Release.Name) (contains "dockplan" .Release.Name) -}}
{{- /* Leaves room for "-scheduler" in the 63 characters of a Service's name. */ -}}
{{- .Values.fullnameOverride | default $name | trunc 53 | trimSuffix "-" -}}
{{- end }}

{{- define "dockplan.name" -}}
{{ include "dockplan.fullname" .root }}-{{ .component }}
{{- end }}

{{- define "dockplan.job" -}}
{{ .Values.monitoring.job | default (printf "%s/%s" .Release.Namespace (include "dockplan.fullname" .)) }}
{{- end }}

{{/* The services that are on, parted by spaces. */}}
{{- define "dockplan.components" -}}
scheduler{{ if .Values.gate.enabled }} gate{{ end }}{{ if .Values.board.enabled }} board{{ end }}
{{- end }}

{{- define "dockplan.port" -}}
{{ get (dict "scheduler" 8080 "gate" 8081 "board" 8082) .component }}
{{- end }}

{{- define "dockplan.selector" -}}
app.kubernetes.io/name: dockplan
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
{{- with .component }}
app.kubernetes.io/component: {{ . }}
{{- end }}
{{- end }}

{{- define "dockplan.labels" -}}
{{ include "dockplan.selector" . }}
app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .root.Chart.Name .root.Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Optional keys: component, suffix, labels, annotations. */}}
{{- define "dockplan.metadata" -}}
metadata:
  name: {{ list (include "dockplan.fullname" .root) .component .suffix | compact | join "-" | quote }}
  namespace: {{ .root.Release.Namespace | quote }}
  labels:
    {{- merge (include "dockplan.labels" . | fromYaml) (.labels | default dict) | toYaml | nindent 4 }}
  {{- with .annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
