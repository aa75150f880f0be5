# Runs as it is, with an embedded NATS server and SQLite:
#
#   modald check-config configs/modald.yaml
#   modald run -c configs/modald.yaml
#   modald simulate bridge --structure north-bridge --nats nats://127.0.0.1:4222
#
# Only a structure's id, rate_hz and channels are required. docs/settings.md has every key.
# ${NAME} takes a value from the environment, and paths start at this file's folder.

data_dir: ../data              # the embedded NATS server and SQLite keep their files here

log:
  level: info                  # debug, info, warn or error
  format: text                 # or json

nats:
  url: ""                      # nats://host:4222; empty: an embedded server, at listen
  listen: 127.0.0.1:4222       # beyond loopback it needs logins: see docs/security.md

database:
  url: ""                      # postgres://modald:${PGPASSWORD}@host/modald; empty: SQLite
  # retention: 5y              # left out: results are kept for ever

http:
  listen: 127.0.0.1:9480       # the status page, /metrics, /healthz and /readyz
  # public_url: https://bridges.example   # notifications then link to the alert's page

notify:                        # modald test-notify -c FILE tries every receiver
  services: []                 # mail and chat, such as {name: mail, url: "smtp://host/?from=a@example.org&to=b@example.org"}
  alertmanagers: []            # base URLs, such as http://127.0.0.1:9093
  webhooks: []                 # entries such as {url: "https://example.com/hook"}

structures:
  - id: north-bridge           # gateways publish to shm.north-bridge.<gateway>
    name: North Bridge         # on pages and in notifications
    rate_hz: 100
    channels: [deck1, deck2, deck3, deck4, deck5, deck6, deck7]
    environment: [deck_temp]   # slow readings that explain the weather's part in the frequencies
    # sensors:                 # units and positions, by channel
    #   deck1: {unit: m/s2, at: [7.5, 4, 0], direction: z}
    band_hz: [1, 15]           # where to look for modes
    window: 10m                # each window gives one estimate of each mode
    # hop: 5m                  # windows start at multiples of hop since 1970; default: window

    baseline:
      learn: 30d               # no mode raises an alert until this much has been seen

    # Left out, the default rules apply. A rule of your own about the modes takes the place of the
    # default ones about the modes; the others stay. See docs/alerts.md.
    # alerts:
    #   - name: frequency-drop
    #     signal: frequency
    #     direction: down
    #     change: 1%           # against what the baseline expects in these conditions
    #     probability: 0.99    # how sure it must be that the shift is beyond change
    #     for: 3h              # in sample time
    #     severity: critical
