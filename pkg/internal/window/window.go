// Package window turns the messages of a structure's gateways into windows of samples on one clock.
//
// It is pure: what comes out depends only on the messages, their order and the times at which the stream
// took them.
package window

import "time"

// Window is a closed window. It does not change, and may be handed to another goroutine.
type Window struct {
	Start, End time.Time
	RateHz     float64
	Channels   []string
	// Environment holds the mean of each environment channel that has a reading in or shortly before the window.
	Environment map[string]float64
	// Skip is empty, or a sentence that says why the window cannot be used. One skipped Window stands for
	// the whole of a long outage, and then End is more than a window's length after Start.
	Skip string
	// ClockError is, by gateway, how much faster its samples came than its nominal rate says: 0.01 is 1%.
	ClockError map[string]float64
	// Checkpoint carries on from the end of this window.
	Checkpoint Checkpoint
}

// Checkpoint is where an Assembler stood when a window closed. It holds no vibration samples.
type Checkpoint struct {
	// Sequence is the lowest stream sequence that is still needed.
	Sequence uint64
	// State is versioned and may be stored.
	State []byte
}

// Samples puts the window on its grid: one slice for each of Channels, with NaN where a sample is missing.
// The result takes twice the memory of the Window, so ask for it only when it is about to be used.
func (w *Window) Samples() [][]float64 { return nil }
