structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
  - id: North # want: already used on line 2
    rate_hz: 100
    channels: [a]
