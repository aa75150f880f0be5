structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    baseline: 30d # want: with keys such as learn
