{{- range include "dockplan.components" . | splitList " " }}
{{- $service := dict "root" $ "component" . }}
---
apiVersion: v1
kind: ConfigMap
{{ include "dockplan.metadata" $service }}
data:
  {{- include "dockplan.settings" $service | nindent 2 }}
{{- end }}
{{- if and .Values.gate.enabled .Values.gate.sites }}
---
apiVersion: v1
kind: ConfigMap
{{ include "dockplan.metadata" (dict "root" . "component" "gate" "suffix" "sites") }}
data:
  {{- range $name, $text := .Values.gate.sites }}
  {{ $name }}.toml: {{ toJson $text }}
  {{- end }}
{{- end }}
