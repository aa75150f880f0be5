structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    rate_hz: 200 # want: already set on line 3
