structures:
  - id: north
    rate_hz = 100 # want: equals sign
    channels: [a, b]
