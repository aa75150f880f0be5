package window

import "time"

// Alike is how near the starts of two windows must be for them to count as the same window, where one may be off the grid.
func (c Config) Alike() time.Duration { return time.Duration(min(c.length(), c.hop()) / 2) }
