structures:
  - id: north
    rate_hz: 100
    channels: [a; b] # want: looks like several names
