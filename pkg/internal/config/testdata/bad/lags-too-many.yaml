structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    identify: {lags: 9000} # want: between 2 and 500
