structures:
  - id: north
    Rate_Hz: 100 # want: did you mean "rate_hz"?
    channels: [a, b]
