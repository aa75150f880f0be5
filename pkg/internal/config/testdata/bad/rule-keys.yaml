structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    alerts:
      - {name: frequency-dorp, for: 1h} # want: did you mean "frequency-drop"
      - {name: b, signal: frequency, change: 1%, probability: 99} # want: such as 0.99 or 99%
      - {name: c, signal: shape, change: 0.1, direction: up} # want: can only fall
      - {name: mode-lost, change: 1%} # want: means nothing for signal mode-lost
      - {name: stream-silent, for: 0} # want: at least 1s
      - {name: d, signal: stream-silent} # want: only one rule
      - {name: e, signal: joint, change: 1%, labels: {mode: x}} # want: sets this label itself
      - {name: f, signal: joint, change: 1%, labels: {on-call: x}} # want: cannot be a label
