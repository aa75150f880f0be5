structures:
  – id: north # want: plain hyphen
    rate_hz: 100
    channels: [a, b]
