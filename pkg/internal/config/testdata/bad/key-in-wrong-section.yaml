structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    learn: 30d # want: it belongs in structures.baseline
