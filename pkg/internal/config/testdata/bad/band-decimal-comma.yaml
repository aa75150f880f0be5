structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    band_hz: [0,5, 15] # want: a decimal takes a point
