structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    basline: # want: did you mean "baseline"?
      learn: soon # want: is not a duration
