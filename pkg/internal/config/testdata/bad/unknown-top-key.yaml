colour: blue # want: choose from data_dir, log
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
