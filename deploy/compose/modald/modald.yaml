# After a change to the structures or the receivers: docker compose exec modald kill -HUP 1
data_dir: /var/lib/modald
nats:
  url: nats://nats:4222
  user: modald
  password: ${NATS_PASSWORD}
database:
  url: postgres://modald@postgres:5432/modald?sslmode=disable # the password is in PGPASSWORD
http:
  listen: 0.0.0.0:9480
  allow_unauthenticated: true # the port is published on loopback only
notify:
  alertmanagers: [http://alertmanager:9093]
structures:
  - id: simulated-bridge
    rate_hz: 100
    channels: [deck1, deck2, deck3, deck4, deck5, deck6, deck7]
    environment: [deck_temp]
    band_hz: [2, 15]
    # Short, so that there is soon something to see. A real bridge wants 10m and at least 30d.
    window: 2m
    baseline:
      learn: 1h
