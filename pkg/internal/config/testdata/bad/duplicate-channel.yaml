structures:
  - id: north
    rate_hz: 100
    channels: [a, a] # want: "a" is already used
