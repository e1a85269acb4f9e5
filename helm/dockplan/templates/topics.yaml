{{- if .Values.strimzi.enabled }}
{{- $kafka := .Values.kafka }}
{{- if not $kafka.replication }}
{{- fail "strimzi.enabled needs kafka.replication, since the chart cannot count the brokers" }}
{{- end }}
{{- range $suffix, $config := .Files.Get "files/topics.yaml" | fromYaml }}
{{- if and (eq $suffix "visits") (hasKey $kafka "visitsRetentionDays") }}
{{- $_ := mul $kafka.visitsRetentionDays 86400000 | toString | set $config "retention.ms" }}
{{- end }}
{{- range $value, $key := dict "segmentBytes" "segment.bytes" "segmentMs" "segment.ms" "maxMessageBytes" "max.message.bytes" }}
{{- if and (hasKey $config $key) (hasKey $kafka $value) }}
{{- $_ := get $kafka $value | toJson | set $config $key }}
{{- end }}
{{- end }}
{{- $topic := printf "%s.%s" $kafka.topicPrefix $suffix }}
---
apiVersion: {{ $.Values.strimzi.apiVersion }}
kind: KafkaTopic
metadata:
  name: {{ regexReplaceAll "[^a-z0-9]+" (lower $topic) "-" }}
  namespace: {{ $.Values.strimzi.namespace | default $.Release.Namespace | quote }}
  labels:
    {{- include "dockplan.labels" (dict "root" $) | nindent 4 }}
    strimzi.io/cluster: {{ quote $.Values.strimzi.cluster }}
  annotations:
    # The topics hold all the state, and Strimzi would delete them with the release.
    helm.sh/resource-policy: keep
spec:
  topicName: {{ quote $topic }}
  partitions: {{ $kafka.partitions }}
  replicas: {{ $kafka.replication }}
  config:
    {{- toYaml $config | nindent 4 }}
    {{- if ge (int $kafka.replication) 3 }}
    min.insync.replicas: "2"
    {{- end }}
{{- end }}
{{- end }}
