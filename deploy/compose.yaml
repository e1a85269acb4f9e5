# Everything on one machine, with a simulated yard. See docs/operations.md.
name: dockplan

x-dockplan: &dockplan
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    kafka: {condition: service_healthy}

x-environment: &environment
  DOCKPLAN_BROKER: kafka:19092
  DOCKPLAN_LOG_FORMAT: json

x-ready: &ready
  test:
    - CMD
    - python
    - -c
    - >-
      import http.client, os;
      service = http.client.HTTPConnection('127.0.0.1', int(os.environ['DOCKPLAN_PORT']));
      service.request('GET', '/readyz');
      raise SystemExit(service.getresponse().status != 200)
  interval: 5s
  timeout: 5s
  start_period: 5m

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://0.0.0.0:19092,OUTSIDE://0.0.0.0:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      timeout: 30s
      start_period: 2m

  scheduler:
    <<: *dockplan
    command: [scheduler]
    environment:
      <<: *environment
      DOCKPLAN_PORT: 8080
    healthcheck: *ready

  gate:
    <<: *dockplan
    command: [gate]
    ports: ["127.0.0.1:8081:8081"]
    volumes: ["../docs/examples/simulated-yard.toml:/etc/dockplan/sites/simulated-yard.toml:ro"]
    environment:
      <<: *environment
      DOCKPLAN_PORT: 8081
      DOCKPLAN_GATE_SITE_FILES: /etc/dockplan/sites
      DOCKPLAN_GATE_TOKEN: &token ${DOCKPLAN_GATE_TOKEN:?put 16 or more characters in deploy/.env}
    healthcheck: *ready

  board:
    <<: *dockplan
    command: [board]
    ports: ["127.0.0.1:8082:8082"]
    volumes: ["board:/var/lib/dockplan"]
    environment:
      <<: *environment
      DOCKPLAN_PORT: 8082
      DOCKPLAN_BOARD_HOSTS: localhost
      DOCKPLAN_BOARD_URL: ${DOCKPLAN_BOARD_URL:-}
      DOCKPLAN_BOARD_TOKEN: ${DOCKPLAN_BOARD_TOKEN:-}
    healthcheck: *ready

  simulator:
    <<: *dockplan
    command: [simulate, --gate, "http://gate:8081"]
    environment:
      <<: *environment
      DOCKPLAN_GATE_TOKEN: *token
    depends_on:
      gate: {condition: service_healthy}
      scheduler: {condition: service_healthy}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../helm/dockplan/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/dockplan.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/dockplan.yaml:ro
      - ../helm/dockplan/files/dashboard.json:/etc/grafana/dashboards/dockplan.json:ro
    environment:
      # Anyone on this machine may look, and there is no account with a known password.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/dockplan.json
    depends_on: [prometheus]

volumes:
  board:
  kafka:
  prometheus:
