{{- range include "dockplan.components" . | splitList " " }}
{{- $service := dict "root" $ "component" . }}
{{- $ingress := (get $.Values .).ingress | default dict }}
{{- if $ingress.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
{{ include "dockplan.metadata" (merge (pick $ingress "annotations") $service) }}
spec:
  {{- with $ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with $ingress.tlsSecret }}
  tls:
    - {secretName: {{ quote . }}, hosts: [{{ quote $ingress.host }}]}
  {{- end }}
  rules:
    - host: {{ quote $ingress.host }}
      http:
        paths:
          {{- /* Of the gate, only the routes that ask for its token. */}}
          {{- range ternary (list "/events" "/readers" "/epcis" "/notices") (list "/") (eq . "gate") }}
          - path: {{ . }}
            pathType: Prefix
            backend:
              service: {name: {{ include "dockplan.name" $service }}, port: {name: http}}
          {{- end }}
{{- end }}
{{- end }}
