structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    windw: 5m # want: did you mean "window"?
