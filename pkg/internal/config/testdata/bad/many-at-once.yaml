http:
  listn: x # want: did you mean "listen"?
structures:
  - id: a b # want: NATS subject
    rate_hz: 100
    channels: [a, a] # want: already used
    band_hz: [1, 80] # want: Nyquist
    hop: often # want: not a duration
    identify:
      lags: 2.7 # want: whole number
  - id: south
    rate_hz: .NaN # want: finite
    channels: [a]
    band_hz: [1, 80]
    colour: red # want: unknown key
