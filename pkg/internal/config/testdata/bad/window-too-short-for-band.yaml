structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    band_hz: [0.1, 2]
    window: 30s # want: holds 3 cycles
