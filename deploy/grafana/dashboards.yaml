apiVersion: 1
providers:
  - name: dockplan
    type: file
    options:
      path: /etc/grafana/dashboards
