structures:
  - id: north
    rate_hz: 2
    channels: [a, b]
    window: 5s # want: no window of 5s could be identified
