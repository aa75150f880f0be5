structures:
  - &north
    <<: *north # want: merges itself
