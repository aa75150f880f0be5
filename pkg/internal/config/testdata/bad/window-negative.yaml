structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    window: -10m # want: is negative
