structures:
  - id: ${NAME # want: is not ${NAME}
    rate_hz: 100
    channels: [a, b]
