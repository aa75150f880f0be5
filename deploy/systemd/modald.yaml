# A start for /etc/modald/modald.yaml, on embedded NATS and SQLite.
data_dir: /var/lib/modald # the one folder that the unit may write to
structures:
  - id: north-bridge
    rate_hz: 100
    channels: [deck_z, pier_x]
