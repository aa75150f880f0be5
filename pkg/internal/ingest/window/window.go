// Package window turns the messages of a structure's gateways into windows of samples on one clock.
//
// It is pure: what comes out depends only on the messages, their order and the times at which the stream
// took them.
package window

import (
	"math"
	"slices"
	"time"
)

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
	// Warnings has a sentence for each gateway whose samples were left out.
	Warnings []string
	// ClockError is, by gateway, how much faster its samples came than its nominal rate says: 0.01 is 1%.
	ClockError map[string]float64
	// Checkpoint carries on from the end of this window.
	Checkpoint Checkpoint

	// sent holds what each channel has, and tracks what is usable of it. n is the number of grid points.
	sent, tracks [][]*track
	n            int
}

// Checkpoint is where an Assembler stood. It holds no vibration samples.
type Checkpoint struct {
	// Sequence is the lowest stream sequence that is still needed.
	Sequence uint64
	// State is versioned and may be stored.
	State []byte
}

// Samples puts the window on its grid: one slice for each of Channels, with NaN where a sample is missing.
// The result takes twice the memory of the Window, so ask for it only when it is about to be used.
// It is nil if the window is skipped.
func (w *Window) Samples() [][]float64 {
	if w.Skip != "" {
		return nil
	}
	grid := w.grid()
	samples, spare := make([][]float64, len(w.tracks)), &scratch{}
	for channel, tracks := range w.tracks {
		if len(tracks) == 0 {
			samples[channel] = make([]float64, w.n)
			fillMissing(samples[channel])
			continue
		}
		merged := tracks[0].onGrid(channel, grid, w.n, spare)
		for _, t := range tracks[1:] {
			for i, x := range t.onGrid(channel, grid, w.n, spare) {
				if math.IsNaN(merged[i]) {
					merged[i] = x
				}
			}
		}
		samples[channel] = merged
	}
	return samples
}

// grid is the clock of the window's samples. It falls in with the first gateway that keeps the right rate,
// whose samples then need no interpolation.
func (w *Window) grid() clock {
	grid := clock{period: float64(time.Second) / w.RateHz}
	for _, tracks := range w.tracks {
		if len(tracks) > 0 && tracks[0].period == grid.period {
			grid.origin = tracks[0].origin + float64(tracks[0].first)*grid.period
			break
		}
	}
	return grid
}

// scratch is memory that one channel after another uses on its way to the grid.
type scratch struct{ sent, padded []float64 }

// sized returns a buffer with n elements of any value, and keeps it for the next time.
func sized(buffer *[]float64, n int) []float64 {
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	return *buffer
}

// onGrid returns one channel at the first n points of a grid.
func (t *track) onGrid(channel int, grid clock, n int, spare *scratch) []float64 {
	samples, from := t.samples(channel, sized(&spare.sent, t.n)), t.position(grid.origin)-float64(t.first)
	if t.period != grid.period {
		return resample(samples, from, grid.period/t.period, n, spare)
	}
	whole := math.Round(from)
	if math.Abs(from-whole)*t.period > rounding {
		// The step is finer than any timestamp, and hides the last bits of the arithmetic above.
		const steps = 256
		return resample(samples, math.Round(from*steps)/steps, 1, n, spare)
	}
	if whole == 0 && len(samples) >= n {
		spare.sent = nil
		return samples[:n]
	}
	shifted := make([]float64, n)
	for i := range shifted {
		shifted[i] = samples[min(max(i+int(whole), 0), len(samples)-1)]
	}
	return shifted
}
