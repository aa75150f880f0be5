data_dir: ./data            # embedded NATS and SQLite live here
nats:
  url: ""                   # empty: an embedded server, at listen
  listen: 127.0.0.1:4222
database:
  url: ""                   # postgres://…; empty: SQLite
http:
  listen: 127.0.0.1:9480
notify:
  alertmanagers: []         # base URLs
  webhooks: []              # entries with a url
structures:
  - id: north-bridge
    rate_hz: 100
    channels: [deck_z, pier_x]
    environment: [deck_temp]
    band_hz: [1, 15]
    window: 10m
    hop: 10m                # windows start at multiples of hop since 1970; default: window
    baseline:
      learn: 30d
    alerts:                 # left out: the default rules, frequency-drop among them
      - name: frequency-drop
        signal: frequency
        direction: down
        change: 1%          # against what the baseline expects in these conditions
        probability: 0.99   # posterior probability that the shift is beyond change
        for: 3h             # in sample time
        severity: critical
