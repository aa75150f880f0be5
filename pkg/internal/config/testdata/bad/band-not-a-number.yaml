structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    band_hz: [low, 15] # want: band_hz[0]: "low" is not a finite number
