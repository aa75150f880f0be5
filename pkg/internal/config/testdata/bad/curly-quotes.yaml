structures:
  - id: “north” # want: curly quotes
    rate_hz: 100
    channels: [a, b]
