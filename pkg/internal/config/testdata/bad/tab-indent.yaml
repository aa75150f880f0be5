structures:
	- id: north # want: a tab in the indentation
	  rate_hz: 100 # want: a tab in the indentation
