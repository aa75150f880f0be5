structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    band_hz: [1, 60] # want: Nyquist frequency of 50 Hz
