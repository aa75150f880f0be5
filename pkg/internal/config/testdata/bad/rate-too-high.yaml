structures:
  - id: north
    rate_hz: 1e6 # want: at most 100000
    channels: [a, b]
