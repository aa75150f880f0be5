structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    alerts:
      - name: own
        signal: frequncy # want: frequency
        probability: 99 # want: below 1
