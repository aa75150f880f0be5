// Package trace is what the readers of loggers' binary formats return: channels that each have their own clock.
package trace

import "time"

// Trace is one channel of a file.
type Trace struct {
	Name, Unit string
	// Start is the time of the first value, or zero if the file does not say.
	Start time.Time
	// RateHz is zero if the file states none. Another trace of the same length may then hold the times.
	RateHz float64
	// Values has NaN for a missing sample.
	Values []float64
}

// File is all that a file holds.
type File struct {
	Traces []Trace
	// Warnings has a sentence for each thing that was mended or left out.
	Warnings []string
}
