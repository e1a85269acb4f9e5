{{- range include "dockplan.components" . | splitList " " }}
{{- $service := dict "root" $ "component" . }}
{{- $own := (get $.Values .).service | default dict }}
---
apiVersion: v1
kind: Service
{{ include "dockplan.metadata" (merge (pick $own "annotations") $service) }}
spec:
  {{- if eq . "scheduler" }}
  # It serves nothing but metrics and probes.
  clusterIP: None
  {{- else }}
  type: {{ $own.type }}
  {{- end }}
  {{- if eq . "board" }}
  sessionAffinity: ClientIP
  {{- end }}
  selector:
    {{- include "dockplan.selector" $service | nindent 4 }}
  ports:
    - {name: http, port: {{ include "dockplan.port" $service }}, targetPort: http}
{{- end }}
