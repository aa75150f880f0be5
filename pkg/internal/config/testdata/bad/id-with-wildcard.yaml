structures:
  - id: "north*" # want: NATS subject
    rate_hz: 100
    channels: [a, b]
