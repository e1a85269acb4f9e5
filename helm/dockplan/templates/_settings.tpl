{{/* A service's environment, without the secrets. Numbers pass through JSON to keep their digits. */}}
{{- define "dockplan.settings" -}}
{{- $kafka := .root.Values.kafka -}}
DOCKPLAN_PORT: {{ include "dockplan.port" . | quote }}
DOCKPLAN_HOST: "0.0.0.0"
DOCKPLAN_LOG_FORMAT: json
DOCKPLAN_LOG_LEVEL: {{ .root.Values.logLevel }}
DOCKPLAN_BROKER: {{ $kafka.broker | quote }}
DOCKPLAN_TOPIC_PREFIX: {{ $kafka.topicPrefix | quote }}
DOCKPLAN_PARTITIONS: {{ toJson $kafka.partitions | quote }}
{{- with $kafka.replication }}
DOCKPLAN_REPLICATION: {{ toJson . | quote }}
{{- end }}
{{- range $name, $value := pick $kafka "segmentBytes" "segmentMs" "maxMessageBytes" "visitsRetentionDays" "trustCleanupPolicy" }}
DOCKPLAN_{{ snakecase $name | upper }}: {{ toJson $value | quote }}
{{- end }}
{{- if $kafka.tls.enabled }}
DOCKPLAN_TLS: "true"
{{- end }}
{{- if $kafka.tls.ca.secret }}
DOCKPLAN_TLS_CA_FILE: /etc/dockplan/ca/ca.crt
{{- end }}
{{- if $kafka.tls.client.secret }}
DOCKPLAN_TLS_CERT_FILE: /etc/dockplan/client/tls.crt
DOCKPLAN_TLS_KEY_FILE: /etc/dockplan/client/tls.key
{{- end }}
{{- include "dockplan.settings.sasl" $kafka.sasl }}
{{- include (printf "dockplan.settings.%s" .component) .root }}
{{- end }}

{{- define "dockplan.settings.sasl" }}
{{- $sources := list .tokenUrl (.token).secret .serviceAccountAudience | compact }}
{{- if eq .mechanism "OAUTHBEARER" }}
{{- if ne (len $sources) 1 }}
{{- fail "OAUTHBEARER needs one of kafka.sasl.tokenUrl, token.secret and serviceAccountAudience" }}
{{- end }}
{{- else if or $sources .scopes .extensions }}
{{- fail "tokens, scopes and extensions need kafka.sasl.mechanism: OAUTHBEARER" }}
{{- end }}
{{- with .mechanism }}
DOCKPLAN_SASL_MECHANISM: {{ . }}
{{- end }}
{{- with .username }}
DOCKPLAN_SASL_USERNAME: {{ quote . }}
{{- end }}
{{- if .tokenUrl }}
DOCKPLAN_SASL_TOKEN_URL: {{ quote .tokenUrl }}
{{- else if $sources }}
DOCKPLAN_SASL_TOKEN_FILE: /etc/dockplan/token/token
{{- end }}
{{- with .scopes }}
DOCKPLAN_SASL_SCOPES: {{ join "," . | quote }}
{{- end }}
{{- $pairs := list }}
{{- range $name, $value := .extensions }}
{{- $pairs = printf "%s=%s" $name $value | append $pairs }}
{{- end }}
{{- with $pairs }}
DOCKPLAN_SASL_EXTENSIONS: {{ join "," . | quote }}
{{- end }}
{{- end }}

{{- define "dockplan.settings.scheduler" }}
DOCKPLAN_TIME_LIMIT: {{ toJson .Values.scheduler.timeLimit | quote }}
DOCKPLAN_SOLVER_THREADS: {{ toJson .Values.scheduler.solverThreads | quote }}
DOCKPLAN_DRAIN_TIMEOUT: {{ toJson .Values.scheduler.drainTimeout | quote }}
{{- end }}

{{- define "dockplan.settings.gate" }}
{{- if .Values.gate.sites }}
DOCKPLAN_GATE_SITE_FILES: /etc/dockplan/sites
{{- end }}
{{- end }}

{{- define "dockplan.settings.board" }}
{{- $board := .Values.board }}
{{- $service := include "dockplan.name" (dict "root" . "component" "board") }}
{{- $inside := printf "%s.%s" $service .Release.Namespace }}
{{- $hosts := list $service $inside (printf "%s.svc" $inside) (printf "%s.svc.cluster.local" $inside) $board.ingress.host }}
DOCKPLAN_BOARD_HOSTS: {{ concat $hosts $board.hosts | compact | join "," | quote }}
DOCKPLAN_BOARD_READ_ONLY: {{ $board.readOnly | quote }}
DOCKPLAN_BOARD_DATA: /var/lib/dockplan/data-sets
{{- end }}

{{/* The variables that come from Secrets, as a list for `env`. */}}
{{- define "dockplan.secrets" -}}
{{- $kafka := .root.Values.kafka -}}
{{- $sources := dict "DOCKPLAN_SASL_PASSWORD" $kafka.sasl.password "DOCKPLAN_TLS_KEY_PASSWORD" (dict "secret" $kafka.tls.client.secret "key" $kafka.tls.client.passwordKey) -}}
{{- with (get .root.Values .component).token -}}
{{- $_ := set $sources (printf "DOCKPLAN_%s_TOKEN" (upper $.component)) . -}}
{{- end -}}
{{- range $name, $source := $sources }}
{{- if and $source.secret $source.key }}
- name: {{ $name }}
  valueFrom:
    secretKeyRef: {name: {{ quote $source.secret }}, key: {{ quote $source.key }}}
{{- end }}
{{- end }}
{{- end }}

{{/* Each of a service's volumes by name: where it is mounted, and its source. */}}
{{- define "dockplan.volumes" -}}
{{- $values := .root.Values -}}
scratch:
  mount: {mountPath: /tmp}
  source: {emptyDir: {sizeLimit: 512Mi}}
{{- with $values.kafka.tls.ca }}
{{- if .secret }}
ca:
  mount: {mountPath: /etc/dockplan/ca, readOnly: true}
  source:
    secret:
      secretName: {{ quote .secret }}
      items: [{key: {{ quote .key }}, path: ca.crt}]
{{- end }}
{{- end }}
{{- with $values.kafka.tls.client }}
{{- if .secret }}
client:
  mount: {mountPath: /etc/dockplan/client, readOnly: true}
  source:
    secret:
      secretName: {{ quote .secret }}
      items:
        - {key: {{ quote .certificateKey }}, path: tls.crt}
        - {key: {{ quote .privateKeyKey }}, path: tls.key}
{{- end }}
{{- end }}
{{- with $values.kafka.sasl }}
{{- if or (.token).secret .serviceAccountAudience }}
token:
  mount: {mountPath: /etc/dockplan/token, readOnly: true}
  source:
    {{- if .serviceAccountAudience }}
    projected:
      sources: [{serviceAccountToken: {audience: {{ quote .serviceAccountAudience }}, path: token}}]
    {{- else }}
    secret:
      secretName: {{ quote .token.secret }}
      items: [{key: {{ quote .token.key }}, path: token}]
    {{- end }}
{{- end }}
{{- end }}
{{- if and (eq .component "gate") $values.gate.sites }}
sites:
  mount: {mountPath: /etc/dockplan/sites, readOnly: true}
  source: {configMap: {name: {{ include "dockplan.name" . }}-sites}}
{{- end }}
{{- if eq .component "board" }}
data:
  mount: {mountPath: /var/lib/dockplan}
  {{- with $values.board.existingClaim }}
  source: {persistentVolumeClaim: {claimName: {{ quote . }}}}
  {{- else }}
  source: {emptyDir: {}}
  {{- end }}
{{- end }}
{{- end }}
