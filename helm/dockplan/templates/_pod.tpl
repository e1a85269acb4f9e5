{{- define "dockplan.pod" -}}
{{- $values := .root.Values -}}
{{- $own := get $values .component -}}
{{- $isScheduler := eq .component "scheduler" -}}
{{- $volumes := include "dockplan.volumes" . | fromYaml -}}
{{- $config := include "dockplan.settings" . | printf "%s%s" (toJson $own.sites) -}}
metadata:
  labels:
    {{- merge (include "dockplan.labels" . | fromYaml) ($own.podLabels | default dict) | toYaml | nindent 4 }}
  annotations:
    {{- merge (dict "checksum/config" (sha256sum $config)) ($own.podAnnotations | default dict) | toYaml | nindent 4 }}
spec:
  automountServiceAccountToken: false
  # Kubernetes would name its variables for our Services DOCKPLAN_*, like the settings.
  enableServiceLinks: false
  terminationGracePeriodSeconds: {{ if $isScheduler }}{{ add $own.drainTimeout 20 }}{{ else }}30{{ end }}
  securityContext:
    {{- toYaml $values.podSecurityContext | nindent 4 }}
  {{- with $values.image.pullSecrets }}
  imagePullSecrets:
    {{- range . }}
    - name: {{ quote . }}
    {{- end }}
  {{- end }}
  {{- with pick $own "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" "serviceAccountName" }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
  {{- if not (hasKey $own "topologySpreadConstraints") }}
  topologySpreadConstraints:
    - maxSkew: 1
      topologyKey: kubernetes.io/hostname
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels:
          {{- include "dockplan.selector" . | nindent 10 }}
  {{- end }}
  containers:
    - name: {{ .component }}
      {{- with $values.image }}
      image: "{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.root.Chart.AppVersion }}{{ end }}"
      imagePullPolicy: {{ .pullPolicy }}
      {{- end }}
      args: [{{ .component }}]
      envFrom:
        - configMapRef: {name: {{ include "dockplan.name" . }}}
      {{- with concat (include "dockplan.secrets" . | fromYamlArray) ($own.extraEnv | default list) }}
      env:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      ports:
        - {name: http, containerPort: {{ include "dockplan.port" . }}}
      # /healthz passes while the solver compiles, state is recovered or the broker is away.
      startupProbe:
        httpGet: {path: /healthz, port: http}
        periodSeconds: 2
        timeoutSeconds: 2
        failureThreshold: 150
      livenessProbe:
        httpGet: {path: /healthz, port: http}
        periodSeconds: 10
        timeoutSeconds: 5
        failureThreshold: 6
      readinessProbe:
        httpGet: {path: /readyz, port: http}
        periodSeconds: 5
        timeoutSeconds: 3
        failureThreshold: 3
      {{- if not $isScheduler }}
      # Goes on answering until the pod is out of its Service.
      lifecycle:
        preStop: {exec: {command: [sleep, "5"]}}
      {{- end }}
      resources:
        {{- toYaml $own.resources | nindent 8 }}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
      terminationMessagePolicy: FallbackToLogsOnError
      volumeMounts:
        {{- range $name, $volume := $volumes }}
        - {{ merge (dict "name" $name) $volume.mount | toJson }}
        {{- end }}
  volumes:
    {{- range $name, $volume := $volumes }}
    - {{ merge (dict "name" $name) $volume.source | toJson }}
    {{- end }}
{{- end }}
