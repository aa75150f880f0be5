structures:
  - id: north
    rate_hz: 102,4 # want: write a decimal with a point
    channels: [a, b]
