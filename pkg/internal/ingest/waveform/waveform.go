// Package waveform holds stretches of samples as their gateways sent them: the record of a shock, or a live trace.
package waveform

import (
	"iter"
	"math"
	"slices"
	"time"
)

// Trace is a stretch of one channel at a steady rate.
type Trace struct {
	Channel string
	// Start is the time of the first sample, and RateHz the rate by the gateway's timestamps.
	Start  time.Time
	RateHz float64
	// Samples are as they were sent, without the sensor's scale. NaN is a missing sample.
	Samples []float32
}

// Time is when sample i was taken.
func (t *Trace) Time(i int) time.Time {
	return t.Start.Add(time.Duration(math.Round(float64(i) / t.RateHz * float64(time.Second))))
}

// End is the time just after the last sample.
func (t *Trace) End() time.Time { return t.Time(len(t.Samples)) }

// Waveform has a Trace for each channel that had samples, in the order of the structure's channels.
type Waveform []Trace

// Rows yields each time at which a sample was taken, with a value for each Trace. A value is NaN if its sample is
// missing, or if its gateway samples at other instants. The slice is used again for the next row.
func (w Waveform) Rows() iter.Seq2[time.Time, []float32] {
	// Gateways whose samples lie this close together are taken to be in step.
	const together = 50 * time.Microsecond
	return func(yield func(time.Time, []float32) bool) {
		next, row := make([]int, len(w)), make([]float32, len(w))
		for {
			var first time.Time
			for c := range w {
				if at := w[c].Time(next[c]); next[c] < len(w[c].Samples) && (first.IsZero() || at.Before(first)) {
					first = at
				}
			}
			if first.IsZero() {
				return
			}
			for c := range w {
				row[c] = float32(math.NaN())
				if next[c] < len(w[c].Samples) && w[c].Time(next[c]).Sub(first) <= together {
					row[c] = w[c].Samples[next[c]]
					next[c]++
				}
			}
			if !yield(first, row) {
				return
			}
		}
	}
}

// Find returns a channel's trace, or nil.
func (w Waveform) Find(channel string) *Trace {
	if i := slices.IndexFunc(w, func(t Trace) bool { return t.Channel == channel }); i >= 0 {
		return &w[i]
	}
	return nil
}
