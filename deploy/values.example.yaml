# The chart with every option on, beside a Strimzi cluster called `main` in the same namespace.
image:
  repository: logistics/dockplan
  pullSecrets: [pull-token]

kafka:
  broker: main-kafka-bootstrap:9093
  partitions: 4
  replication: 3
  tls:
    ca: {secret: main-cluster-ca-cert}
    client: {secret: dockplan-client, certificateKey: user.crt, privateKeyKey: user.key}
  sasl:
    mechanism: SCRAM-SHA-512
    username: dockplan
    password: {secret: dockplan-login}

scheduler:
  timeLimit: 0.15
  drainTimeout: 15
  autoscaling: {enabled: true}
  nodeSelector: {kubernetes.io/arch: amd64}

gate:
  sites:
    esk-1: |
      site = "esk-1"
      doors = [{ id = "R1", side = "receiving" }, { id = "S1", side = "shipping" }]

      [readers.gatehouse]
      antennas = { 1 = "in-gate", 2 = "out-gate" }
  ingress:
    enabled: true
    className: internal
    host: gate.example.com
    tlsSecret: gate-tls

board:
  token: {secret: dockplan-board}
  existingClaim: dockplan-data-sets
  extraEnv: [{name: DOCKPLAN_BROKER_TIMEOUT, value: "20"}]
  ingress:
    enabled: true
    className: internal
    host: board.example.com
    tlsSecret: board-tls

monitoring:
  serviceMonitor: {enabled: true, labels: {release: prometheus}}
  rules:
    enabled: true
    labels: {release: prometheus}
    runbookUrl: https://wiki.example.com/dockplan/runbook
  dashboard: {enabled: true}

strimzi: {enabled: true, cluster: main}

networkPolicy:
  enabled: true
  monitoringFrom:
    - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}
  gateFrom: &ingress
    - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: ingress}}
  boardFrom: *ingress
  kafka:
    to:
      - podSelector: {matchLabels: {strimzi.io/cluster: main}}
