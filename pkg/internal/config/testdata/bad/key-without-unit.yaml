structures:
  - id: north
    rate: 100 # want: did you mean "rate_hz"?
    channels: [a, b]
