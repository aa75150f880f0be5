global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The rules and the dashboard look for this job's name. List every daemon.
  - job_name: modald
    static_configs:
      - targets: ["modald:9480"]
