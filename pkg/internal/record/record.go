// Package record reads a vibration record from the files that loggers, spreadsheets and scripts write.
// It tells formats by their content, never by their name.
package record

import (
	"errors"
	"time"
)

// Record is what a file holds, on an even grid of time.
type Record struct {
	RateHz float64
	// Start is the time of the first sample, or zero if the file has no dates.
	Start    time.Time
	Channels []string
	// Samples has one slice per channel, all of one length, with NaN for a missing sample.
	Samples [][]float64
	// Warnings has a sentence for each thing that was assumed, mended or left out.
	Warnings []string
}

// Options settles what a file does not say. The zero value reads every channel of a file that has times.
type Options struct {
	RateHz float64
	// Columns lists names, and the file's own column numbers and ranges from 1, with commas between them.
	Columns string
	// Variable picks one of the arrays of a MAT or .npz file, or one of the files of a zip archive.
	Variable string
}

// Read reads the record at path, or standard input if path is "-".
func Read(path string, opts Options) (*Record, error) {
	return nil, errors.ErrUnsupported
}
