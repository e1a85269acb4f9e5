global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [/etc/prometheus/alerts.yaml]

scrape_configs:
  # One job for the whole installation: the rules and the dashboard select by it.
  - job_name: dockplan
    static_configs:
      - targets: ["gate:8081"]
        labels: {component: gate}
      - targets: ["board:8082"]
        labels: {component: board}
    # By name, to find every worker after `--scale scheduler=N`.
    dns_sd_configs:
      - {names: [scheduler], type: A, port: 8080, refresh_interval: 10s}
    relabel_configs:
      - {source_labels: [component], regex: "", target_label: component, replacement: scheduler}
