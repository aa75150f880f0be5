structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    window: 600 # want: give a number and a unit
