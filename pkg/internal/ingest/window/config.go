package window

import (
	"cmp"
	"fmt"
	"time"
)

// Config describes one structure's windows.
type Config struct {
	// RateHz is the rate of the grid onto which every channel is put.
	RateHz float64
	// Channels and Environment name the vibration channels and the slow readings.
	Channels, Environment []string
	// Length is how long a window is. Windows start at multiples of Hop since 1970; zero means Length.
	Length, Hop time.Duration
	// Lateness is how far, in sample time, a message may trail the newest one and still be used.
	// Zero allows 45 seconds within a channel, and the longer of 15 minutes and two windows for a channel
	// that trails the others, or more while it is catching up.
	Lateness time.Duration
	// Recall is how far Stretch can look back from the open windows, or from the samples that may still come.
	Recall time.Duration
}

const (
	// defaultDisorder outlasts a gateway's retries, yet lets a window with a lost message close before
	// the next is over, even if windows last only a minute.
	defaultDisorder = 45 * time.Second
	// defaultWait covers a gateway that uploads a file every ten minutes beside one that streams.
	defaultWait = 15 * time.Minute

	// maxSpan bounds Length, Hop and Lateness.
	maxSpan = 7 * 24 * time.Hour
	// maxHeldSamples bounds, at 1 GiB, what a structure holds while it waits for a gateway.
	maxHeldSamples = 1 << 28
	// spareBytes is room for one-sample messages and for gateways that sample faster than the grid.
	spareBytes = 64 << 20
)

// Check returns an error if windows cannot be cut so, or would take too much memory.
func (c Config) Check() error {
	switch {
	case !(c.RateHz > 0) || len(c.Channels) == 0:
		return fmt.Errorf("a structure needs a rate and at least one channel")
	case c.Length <= 0 || c.Hop < 0 || c.Lateness < 0 || max(c.Length, c.Hop, c.Lateness) > maxSpan:
		return fmt.Errorf("window, hop and lateness must be positive and at most %v", maxSpan)
	case c.heldSamples() > maxHeldSamples:
		return fmt.Errorf("%d channels at %g Hz for a window of %v and a lateness of %v are %.3g samples, and the limit is %.3g: shorten the window or the lateness",
			len(c.Channels), c.RateHz, c.Length, time.Duration(c.wait()), c.heldSamples(), float64(maxHeldSamples))
	case c.samples() < 1:
		return fmt.Errorf("a window of %v holds no sample at %g Hz", c.Length, c.RateHz)
	}
	return nil
}

// Times and spans are in nanoseconds throughout this package.

func (c Config) length() int64 { return int64(c.Length) }

func (c Config) hop() int64 { return int64(cmp.Or(c.Hop, c.Length)) }

// firstStart is the start of the first window at or after t.
func (c Config) firstStart(t int64) int64 { return (t + c.hop() - 1) / c.hop() * c.hop() }

// endBefore is the end of the window before the one at start.
func (c Config) endBefore(start int64) int64 { return start - c.hop() + c.length() }

// disorder is how far a channel must have gone past a window for a hole in it to be final.
func (c Config) disorder() int64 { return int64(cmp.Or(c.Lateness, defaultDisorder)) }

// wait is how far any channel must have gone past a window for those that trail to be given up.
func (c Config) wait() int64 { return int64(cmp.Or(c.Lateness, max(defaultWait, 2*c.Length))) }

// samples is the number of grid points in a window.
func (c Config) samples() int { return int(c.Length.Seconds()*c.RateHz + 1e-6) }

func (c Config) heldSamples() float64 {
	return time.Duration(c.length()+c.wait()).Seconds() * c.RateHz * float64(len(c.Channels))
}

// maxBytes is the most that an assembler holds: twice what it should need, and room to spare.
func (c Config) maxBytes() int64 { return spareBytes + 2*4*int64(c.heldSamples()) }
