structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    identify: {lags: 2.7} # want: "2.7" is not a whole number
