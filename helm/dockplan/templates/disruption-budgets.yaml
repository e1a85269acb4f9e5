{{- range include "dockplan.components" . | splitList " " }}
{{- $service := dict "root" $ "component" . }}
{{- $budget := (get $.Values .).disruptionBudget }}
{{- if $budget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "dockplan.metadata" $service }}
spec:
  maxUnavailable: {{ $budget.maxUnavailable }}
  # Or an outage of the broker, in which no pod is ready, would hold up every drain of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "dockplan.selector" $service | nindent 6 }}
{{- end }}
{{- end }}
