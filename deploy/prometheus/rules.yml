# Alerts about the daemon. Those about structures come from modald itself.
groups:
  - name: modald
    rules:
      - alert: ModaldAbsent
        expr: absent(up{job="modald"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No modald answers, so no structure is being watched.

      - alert: ModaldInstanceDown
        expr: up{job="modald"} == 0 and on () max(up{job="modald"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Its peers take its structures over."

      - alert: ModaldRestarting
        expr: changes(process_start_time_seconds{job="modald"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has restarted {{ $value }} times in 30 minutes."

      - alert: ModaldNATSDown
        expr: modald_nats_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot read the stream. Samples may not be kept."

      - alert: ModaldDatabaseDown
        expr: modald_database_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write to its database. Samples wait in the stream, and no alert can fire."

      - alert: ModaldStructuresUnserved
        expr: max(modald_structures_configured) - sum(modald_structures_owned) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "No daemon serves {{ $value }} of the structures."

      - alert: ModaldWorkFailing
        expr: increase(modald_worker_errors_total[5m]) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Work on {{ $labels.structure }} keeps failing ({{ $labels.cause }}). The log says why."

      - alert: ModaldFallingBehind
        expr: modald_stream_lag_seconds > 1800
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.structure }} is {{ $value | humanizeDuration }} behind its stream, and its alerts are as late."

      - alert: ModaldSamplesLost
        # The counter may first appear at 1, which increase() does not see.
        expr: >-
          increase(modald_stream_gaps_total[1h]) > 0
          or (modald_stream_gaps_total > 0 unless last_over_time(modald_stream_gaps_total[1h] offset 1h))
        labels: {severity: warning}
        annotations:
          summary: "The stream lost unread samples of {{ $labels.structure }} ({{ $labels.kind }}). See the view stream_gaps."

      - alert: ModaldMessagesRefused
        expr: >-
          sum by (structure, reason) (rate(modald_messages_refused_total[10m]))
          / on (structure) group_left sum by (structure) (rate(modald_messages_total[10m])) > 0.05
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the messages for {{ $labels.structure }} are refused ({{ $labels.reason }})."

      - alert: ModaldReloadFailed
        expr: modald_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs on its old settings, and would not start on the new. Run modald check-config."

      - alert: ModaldNotificationsStuck
        expr: max by (receiver) (modald_notification_oldest_pending_seconds) > 600
        labels: {severity: critical}
        annotations:
          summary: "An alert has waited {{ $value | humanizeDuration }} for {{ $labels.receiver }}."

      - alert: ModaldReceiverFailing
        expr: sum by (receiver) (increase(modald_notification_failures_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Calls to {{ $labels.receiver }} keep failing. The log says why."

      - alert: ModaldNotificationRejected
        expr: sum by (receiver) (increase(modald_notifications_total{result="rejected"}[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.receiver }} kept rejecting an alert, which it will not get. See the view alert_history."
