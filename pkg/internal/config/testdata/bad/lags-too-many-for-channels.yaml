structures:
  - id: north
    rate_hz: 100
    channels: [a, b, c, d, e, f]
    identify: {lags: 500} # want: 3000 rows
