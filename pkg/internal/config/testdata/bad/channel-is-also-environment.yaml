structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    environment: [b] # want: already used on line 4
