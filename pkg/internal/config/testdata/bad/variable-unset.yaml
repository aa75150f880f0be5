structures:
  - id: ${MODALD_TEST_UNSET} # want: MODALD_TEST_UNSET is not set
    rate_hz: 100
    channels: [a, b]
