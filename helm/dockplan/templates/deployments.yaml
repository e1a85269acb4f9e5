{{- range include "dockplan.components" . | splitList " " }}
{{- $service := dict "root" $ "component" . }}
{{- $own := get $.Values . }}
{{- if and (eq . "scheduler") (gt (int $own.replicas) (int $.Values.kafka.partitions)) }}
{{- fail "scheduler.replicas is above kafka.partitions, so some workers would have nothing to do" }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "dockplan.metadata" $service }}
spec:
  {{- if not (dig "autoscaling" "enabled" false $own) }}
  replicas: {{ $own.replicas }}
  {{- end }}
  # Long enough to compile the solver and recover a large changelog.
  progressDeadlineSeconds: 900
  strategy:
    {{- if and $own.existingClaim (le (int $own.replicas) 1) }}
    # The old pod may have to let go of the volume first.
    type: Recreate
    {{- else }}
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
    {{- end }}
  selector:
    matchLabels:
      {{- include "dockplan.selector" $service | nindent 6 }}
  template:
    {{- include "dockplan.pod" $service | nindent 4 }}
{{- end }}
