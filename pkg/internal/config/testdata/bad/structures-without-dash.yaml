structures: # want: start each entry with a dash
  id: north
