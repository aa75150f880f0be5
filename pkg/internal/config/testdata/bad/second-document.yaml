structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
---
data_dir: data # want: second document
