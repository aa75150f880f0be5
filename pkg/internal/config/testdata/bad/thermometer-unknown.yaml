structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    environment: [deck_temp]
    baseline: {thermometer: deck_tmp} # want: did you mean "deck_temp"
