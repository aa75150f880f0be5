log: {level: warning} # want: did you mean "warn"?
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
