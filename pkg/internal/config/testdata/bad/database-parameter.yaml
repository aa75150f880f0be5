database: {url: "postgres://db/modald?sslcrl=revoked.pem"} # want: asks for sslcrl
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
