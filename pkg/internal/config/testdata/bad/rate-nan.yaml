structures:
  - id: north
    rate_hz: .nan # want: not a finite number
    channels: [a, b]
