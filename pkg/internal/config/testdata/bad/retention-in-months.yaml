database:
  retention: 12m # want: a year is 365d
  lease: 1h # want: must be between 1s and 10m
structures: [{id: b, rate_hz: 100, channels: [z]}]
