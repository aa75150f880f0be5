structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    identify:
      prior: {weight_sd: -1} # want: must be above 0
