http: {listen: "127.0.0.1:99999"} # want: from 0 to 65535
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
