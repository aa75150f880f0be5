structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    identify:
      prior: {weights_file: nowhere.json} # want: no such file
