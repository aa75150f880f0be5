structures:
  - id: north
    rate_hz: 50000
    channels: [a, b]
    window: 12h # want: shorten the window
