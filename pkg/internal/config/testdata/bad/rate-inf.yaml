structures:
  - id: north
    rate_hz: .inf # want: not a finite number
    channels: [a, b]
