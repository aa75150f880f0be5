database: {url: "mysql://db/modald"} # want: must start with postgres://
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
