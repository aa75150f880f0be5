structures:
  - id: north
    rate_hz: 100
    channels: [] # want: is empty
