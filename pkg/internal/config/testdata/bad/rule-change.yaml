structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    alerts:
      - {name: a, signal: frequency} # want: change: is missing
      - {name: b, signal: frequency, change: 0.5} # want: has no unit
      - {name: c, signal: frequency, change: -1%} # want: direction says which way
      - {name: d, signal: damping, change: 1 Hz} # want: suits only signal frequency
      - {name: e, signal: frequency, change: 100%} # want: nothing can fall
      - {name: f, signal: frequency, change: large} # want: is not a change
