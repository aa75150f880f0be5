structures:
  - id: north
    rate_hz: 100
    channels: [a, b # want: not closed
    window: 5m
