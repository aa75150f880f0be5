structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    identify: {min_order: 30, max_order: 10} # want: above max_order
