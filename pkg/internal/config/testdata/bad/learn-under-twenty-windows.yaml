structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    baseline: {learn: 3h} # want: 3h20m
