nats:
  listen: 127.0.0.1:4222
http:
  listen: 127.0.0.1:4222 # want: same as nats.listen
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
