http: {listen: 9480} # want: is not host:port
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
