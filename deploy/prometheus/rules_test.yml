# promtool test rules rules_test.yml
rule_files: [rules.yml]
tests:
  - name: a healthy daemon raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="modald"}', values: 1x60}
      - {series: 'process_start_time_seconds{job="modald"}', values: 1x20 2x40}
      - {series: 'modald_nats_up', values: 1x20 0 1x40}
      - {series: 'modald_database_up', values: 1x20 0 0 1x40}
      - {series: 'modald_structures_configured', values: 2x60}
      - {series: 'modald_structures_owned', values: 0 2x60}
      - {series: 'modald_config_last_reload_successful', values: 1x60}
      - {series: 'modald_notification_failures_total{receiver="r"}', values: 0x20 3x40}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 1h, exp_samples: []}

  - name: no daemon at all
    interval: 1m
    input_series: []
    alert_rule_test:
      - alertname: ModaldAbsent
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No modald answers, so no structure is being watched."}

  - name: one of two daemons is down
    interval: 1m
    input_series:
      - {series: 'up{job="modald", instance="a"}', values: 0x30}
      - {series: 'up{job="modald", instance="b"}', values: 1x30}
    alert_rule_test:
      - alertname: ModaldInstanceDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: modald, instance: a}
            exp_annotations: {summary: "a does not answer. Its peers take its structures over."}

  - name: restarts
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="modald", instance="a"}', values: 1 2 3 4}
    alert_rule_test:
      - alertname: ModaldRestarting
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, job: modald, instance: a}
            exp_annotations: {summary: "a has restarted 3 times in 30 minutes."}

  - name: NATS is away
    interval: 1m
    input_series:
      - {series: 'modald_nats_up{instance="a"}', values: 0x30}
    alert_rule_test:
      - alertname: ModaldNATSDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a cannot read the stream. Samples may not be kept."}

  - name: the database is away
    interval: 1m
    input_series:
      - {series: 'modald_database_up{instance="a"}', values: 0x30}
    alert_rule_test:
      - alertname: ModaldDatabaseDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a cannot write to its database. Samples wait in the stream, and no alert can fire."}

  - name: two daemons serve three of five
    interval: 1m
    input_series:
      - {series: 'modald_structures_configured{instance="a"}', values: 5x30}
      - {series: 'modald_structures_configured{instance="b"}', values: 5x30}
      - {series: 'modald_structures_owned{instance="a"}', values: 1x30}
      - {series: 'modald_structures_owned{instance="b"}', values: 2x30}
    alert_rule_test:
      - alertname: ModaldStructuresUnserved
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No daemon serves 2 of the structures."}

  - name: one structure keeps failing and another failed once
    interval: 1m
    input_series:
      - {series: 'modald_worker_errors_total{structure="s", cause="database"}', values: 0+2x30}
      - {series: 'modald_worker_errors_total{structure="t", cause="stream"}', values: 0 1x30}
    alert_rule_test:
      - alertname: ModaldWorkFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, structure: s, cause: database}
            exp_annotations: {summary: "Work on s keeps failing (database). The log says why."}

  - name: lag
    interval: 1m
    input_series:
      - {series: 'modald_stream_lag_seconds{structure="s"}', values: 3600x30}
      - {series: 'modald_stream_lag_seconds{structure="t"}', values: 60x30}
    alert_rule_test:
      - alertname: ModaldFallingBehind
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, structure: s}
            exp_annotations: {summary: "s is 1h 0m 0s behind its stream, and its alerts are as late."}

  - name: a first gap, and an old one
    interval: 1m
    input_series:
      - {series: 'modald_stream_gaps_total{structure="s", kind="retention"}', values: _x80 1x30}
      - {series: 'modald_stream_gaps_total{structure="t", kind="retention"}', values: 1x110}
    alert_rule_test:
      - alertname: ModaldSamplesLost
        eval_time: 90m
        exp_alerts:
          - exp_labels: {severity: warning, structure: s, kind: retention}
            exp_annotations: {summary: "The stream lost unread samples of s (retention). See the view stream_gaps."}

  - name: a tenth of the messages are refused, or a hundredth
    interval: 1m
    input_series:
      - {series: 'modald_messages_total{structure="s"}', values: 0+100x30}
      - {series: 'modald_messages_refused_total{structure="s", reason="syntax"}', values: 0+10x30}
      - {series: 'modald_messages_refused_total{structure="s", reason="size"}', values: 0+1x30}
    alert_rule_test:
      - alertname: ModaldMessagesRefused
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, structure: s, reason: syntax}
            exp_annotations: {summary: "10% of the messages for s are refused (syntax)."}

  - name: a bad settings file
    interval: 1m
    input_series:
      - {series: 'modald_config_last_reload_successful{instance="a"}', values: 0x30}
    alert_rule_test:
      - alertname: ModaldReloadFailed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a runs on its old settings, and would not start on the new. Run modald check-config."}

  - name: two daemons see one backlog
    interval: 1m
    input_series:
      - {series: 'modald_notification_oldest_pending_seconds{receiver="r", instance="a"}', values: 0+60x30}
      - {series: 'modald_notification_oldest_pending_seconds{receiver="r", instance="b"}', values: 0+60x30}
    alert_rule_test:
      - alertname: ModaldNotificationsStuck
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, receiver: r}
            exp_annotations: {summary: "An alert has waited 11m 0s for r."}

  - name: a receiver is away
    interval: 1m
    input_series:
      - {series: 'modald_notification_failures_total{receiver="r"}', values: 0+2x30}
    alert_rule_test:
      - alertname: ModaldReceiverFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, receiver: r}
            exp_annotations: {summary: "Calls to r keep failing. The log says why."}

  - name: a notification is given up
    interval: 1m
    input_series:
      - {series: 'modald_notifications_total{receiver="r", result="rejected"}', values: 0 0 1x30}
      - {series: 'modald_notifications_total{receiver="q", result="delivered"}', values: 0+1x30}
    alert_rule_test:
      - alertname: ModaldNotificationRejected
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, receiver: r}
            exp_annotations: {summary: "r kept rejecting an alert, which it will not get. See the view alert_history."}
