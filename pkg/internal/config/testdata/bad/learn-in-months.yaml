structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    baseline: {learn: 6M} # want: minutes or months
