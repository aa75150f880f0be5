structures:
  - id: north # want: rate_hz: is required
    channels: [a]
