structures:
  - id: north
    rate_hz:100 # want: no space after
    channels: [a, b]
