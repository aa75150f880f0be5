structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
    modes:
      - {name: torsion, frequency_hz: 5}
      - {name: "=1+1", frequency_hz: 4} # want: cannot be a name
      - {name: high, frequency_hz: 70} # want: above the Nyquist frequency
    alerts:
      - {name: frequency-drop, modes: [torsoin]} # want: did you mean "torsion"
