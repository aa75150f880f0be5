structures:
  - id: "north # want: not closed
    rate_hz: 100
    channels: [a, b]
