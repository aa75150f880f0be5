structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    identify: {max_damping: 10} # want: such as 0.1 or 10%
