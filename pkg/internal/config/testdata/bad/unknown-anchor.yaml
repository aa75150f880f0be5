structures:
  - id: north
    rate_hz: 100
    channels: *deck # want: not defined above
