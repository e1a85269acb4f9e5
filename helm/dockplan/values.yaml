# docs/operations.md has an example, and docs/configuration.md the meaning of each setting.
# A `secret` is always the name of a Secret that exists in the release's namespace.

# Begins every resource's name. By default the release's name, with "-dockplan" if it lacks that.
fullnameOverride: ""

image:
  # No image is published: build deploy/Dockerfile and push it where your cluster can pull it.
  repository: dockplan
  # By default the chart's appVersion. A digest overrides it.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

kafka:
  # HOST:PORT, or several joined by commas.
  broker: kafka:9092
  topicPrefix: dockplan
  # The most schedulers that can share the work. It cannot change once the topics exist.
  partitions: 8
  # 0 means the number of brokers, up to 3.
  replication: 0
  # For the topics: see docs/kafka.md, which also lists the ACLs.
  segmentBytes: 52428800
  segmentMs: 14400000
  maxMessageBytes: 8388608
  # How long completed visits are kept, and so how far back reports reach.
  visitsRetentionDays: 90
  # Lets a scheduler start though its user may not read the changelog's cleanup policy.
  trustCleanupPolicy: false
  tls:
    # Naming a CA or a client certificate turns it on too.
    enabled: false
    ca: {secret: "", key: ca.crt}
    client: {secret: "", certificateKey: tls.crt, privateKeyKey: tls.key, passwordKey: ""}
  sasl:
    # PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 or OAUTHBEARER.
    mechanism: ""
    # With OAUTHBEARER and a tokenUrl, these are the client's id and secret.
    username: ""
    password: {secret: "", key: password}
    # OAUTHBEARER takes its tokens from one of these three: an endpoint, a Secret that something
    # else keeps fresh, or the pod's service account, for this audience.
    tokenUrl: ""
    token: {secret: "", key: token}
    serviceAccountAudience: ""
    # For the endpoint.
    scopes: []
    # For the broker. For example {logicalCluster: lkc-123, identityPoolId: pool-456}
    extensions: {}

logLevel: info

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}

# Each of the three services also takes extraEnv, podLabels, podAnnotations, nodeSelector,
# tolerations, affinity, topologySpreadConstraints, priorityClassName and serviceAccountName.
# A setting that has no value here goes in extraEnv: [{name: DOCKPLAN_STALL_TIMEOUT, value: "60"}]

scheduler:
  replicas: 2
  timeLimit: 0.1
  # Request a core for each, and one for events and plans.
  solverThreads: 1
  # The pod's grace period is 20 seconds longer.
  drainTimeout: 10
  # No CPU limit: throttling in mid-solve would go straight into the latency.
  resources:
    requests: {cpu: "2", memory: 1Gi}
    limits: {memory: 2Gi}
  disruptionBudget: {enabled: true, maxUnavailable: 1}
  # Needs KEDA. `replicas` becomes the least number.
  autoscaling:
    enabled: false
    # 0 means kafka.partitions, which is also the most.
    maxReplicas: 0
    # Unread messages of the inbox for each worker. A message holds up to 1,000 events.
    lagThreshold: 50
    # The broker as KEDA reaches it from its own namespace. By default kafka.broker, with
    # ".NAMESPACE.svc" after each host that has no dot.
    broker: ""

gate:
  enabled: true
  # More are safe, but each compares weak RFID reads only with those that it has seen itself.
  replicas: 1
  token: {secret: dockplan-gate, key: token}
  # Name: the text of a site file. For example --set-file gate.sites.esk-1=site.toml
  sites: {}
  resources:
    requests: {cpu: 100m, memory: 192Mi}
    limits: {memory: 1Gi}
  disruptionBudget: {enabled: true, maxUnavailable: 1}
  service: {type: ClusterIP, annotations: {}}
  # Have the controller allow bodies of 8 MiB.
  ingress: {enabled: false, className: "", host: "", tlsSecret: "", annotations: {}}

board:
  enabled: true
  # With more, turn on sticky sessions at the ingress: a solve is stopped where it runs.
  replicas: 1
  # Without a token the board only shows, and the workbench is closed.
  token: {secret: "", key: token}
  readOnly: false
  # Names by which browsers reach it, beside those of its Ingress and its Service.
  hosts: []
  # A PersistentVolumeClaim for the workbench's saved data sets. Without one they go with the pod.
  existingClaim: ""
  resources:
    requests: {cpu: 100m, memory: 384Mi}
    limits: {memory: 2Gi}
  disruptionBudget: {enabled: true, maxUnavailable: 1}
  service: {type: ClusterIP, annotations: {}}
  # Whoever reaches it can see the plans: keep it inside, or have the controller ask for a login.
  ingress: {enabled: false, className: "", host: "", tlsSecret: "", annotations: {}}

monitoring:
  # The `job` label of all three services, which the rules select. By default NAMESPACE/NAME.
  job: ""
  # These two need the Prometheus Operator. `labels` are for its selectors.
  serviceMonitor: {enabled: false, interval: 15s, labels: {}}
  rules:
    enabled: false
    labels: {}
    # Names of alerts to leave out.
    disabled: []
    # Where you publish docs/runbook.md. With it, each alert links to its entry.
    runbookUrl: ""
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    labels: {grafana_dashboard: "1"}
    annotations: {}

# KafkaTopics for Strimzi's Topic Operator. Without them the services create the topics.
strimzi:
  enabled: false
  cluster: ""
  # The one that the operator watches. By default the release's.
  namespace: ""
  # Older operators serve only kafka.strimzi.io/v1beta2.
  apiVersion: kafka.strimzi.io/v1

# Each list holds NetworkPolicy peers. An empty one admits nobody.
networkPolicy:
  enabled: false
  # Prometheus, to all three services.
  monitoringFrom: [{podSelector: {}}]
  gateFrom: [{podSelector: {}}]
  boardFrom: [{podSelector: {}}]
  # The pods may call only DNS, Kafka and the port of kafka.sasl.tokenUrl.
  kafka:
    # Here, empty means any address.
    to: []
    # Beside those in kafka.broker: for brokers that advertise other ports.
    ports: []
  tokenEndpoint:
    # Here too, empty means any address.
    to: []
    # Beside that in the URL: for a Service whose pods listen on another.
    ports: []
