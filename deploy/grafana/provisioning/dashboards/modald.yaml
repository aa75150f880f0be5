apiVersion: 1
providers:
  - name: modald
    folder: modald
    type: file
    options:
      path: /etc/grafana/dashboards
