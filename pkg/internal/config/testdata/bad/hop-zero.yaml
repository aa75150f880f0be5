structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    hop: 0s # want: is zero
