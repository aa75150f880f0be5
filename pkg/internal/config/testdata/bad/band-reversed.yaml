structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    band_hz: [15, 1] # want: then a higher one
