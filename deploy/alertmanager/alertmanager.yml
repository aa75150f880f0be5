# Alerts show at http://127.0.0.1:9093 as this stands. To tell people, give the receivers email_configs,
# webhook_configs or the like.
route:
  receiver: operators
  group_by: [alertname, structure]
  routes:
    # The structure has changed. All else is about the monitor.
    - matchers: [kind="structural"]
      receiver: engineers

receivers:
  - name: engineers
  - name: operators

inhibit_rules:
  # Without NATS every stream falls silent.
  - source_matchers: [alertname="ModaldNATSDown"]
    target_matchers: [alertname="stream-silent"]
