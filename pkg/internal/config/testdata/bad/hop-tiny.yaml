structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    hop: 1s # want: at least 6s
