structures:
  - id: north
    rate_hz: -100 # want: must be above 0
    channels: [a, b]
