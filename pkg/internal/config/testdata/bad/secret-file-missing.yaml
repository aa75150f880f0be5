database: {url_file: nowhere} # want: no such file
structures:
  - id: north
    rate_hz: 100
    channels: [a, b]
