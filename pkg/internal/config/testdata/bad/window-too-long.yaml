structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    window: 3d # want: between 1s and 1d
