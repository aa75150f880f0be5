// Package screen finds what is wrong with the channels of a record, mends what can be mended, and leaves out
// what cannot.
package screen

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// The kinds of Finding.
const (
	Missing    = "missing"
	Spikes     = "spikes"
	Dead       = "dead"
	Duplicated = "duplicated"
	Clipped    = "clipped"
	Stuck      = "stuck"
)

// Finding is one thing that is wrong with a channel.
type Finding struct {
	Kind string
	// What completes a sentence that begins with the channel's name.
	What string
	// Fatal tells that this is why the channel was left out.
	Fatal bool
}

// Channel is one channel after screening.
type Channel struct {
	Name string
	// Samples has its mean taken off, is divided by Scale, and has straight lines where samples were bad.
	Samples []float64
	Scale   float64
	// Gaps are the bad stretches.
	Gaps     []Gap
	Findings []Finding
	// Coarse tells that the sd is below one step of the converter. That is no fault of the sensor.
	Coarse bool

	// raw is the channel as it was given, and negative tells whether it has a sample below zero.
	raw          []float64
	negative     bool
	clippedShare float64
}

// LeftOut reports whether the fit must do without the channel.
func (c *Channel) LeftOut() bool {
	return slices.ContainsFunc(c.Findings, func(f Finding) bool { return f.Fatal })
}

// Distorted reports whether the channel is so far from linear that it shows multiples of a strong mode.
func (c *Channel) Distorted() bool { return c.Coarse || c.clippedShare > 0 }

func (c *Channel) note(kind, what string) {
	c.Findings = append(c.Findings, Finding{Kind: kind, What: what})
}

// leaveOut gives up the channel, for the last thing noted of the given kinds.
func (c *Channel) leaveOut(kinds ...string) {
	for i := range slices.Backward(c.Findings) {
		if slices.Contains(kinds, c.Findings[i].Kind) {
			c.Findings[i].Fatal = true
			return
		}
	}
}

const (
	// maxClipped is the share of clipped samples beyond which the distortion shows as false modes.
	maxClipped = 0.005
	// quietRatio is how far below the others a channel of plain noise must be to count as dead.
	quietRatio = 0.01
	// copyCorrelation is reached by a copy that was scaled and rounded, but not by two real sensors.
	copyCorrelation = 1 - 1e-6
)

// Record screens each channel, and then all against each other. A Gap of more than shortGap samples cannot be
// filled, and costs the fit margin further samples.
func Record(a *linalg.Arena, names []string, samples [][]float64, shortGap, margin int) []*Channel {
	channels := make([]*Channel, len(samples))
	for i, x := range samples {
		channels[i] = screenChannel(a, names[i], x)
	}
	leaveOutMagnitudes(Usable(channels))
	leaveOutQuiet(Usable(channels))
	leaveOutCopies(Usable(channels))
	leaveOutGappy(Usable(channels), shortGap, margin)
	leaveOutClipped(Usable(channels))
	return channels
}

// Usable returns the channels that are not left out.
func Usable(channels []*Channel) []*Channel {
	return slices.DeleteFunc(slices.Clone(channels), (*Channel).LeftOut)
}

// leaveOutQuiet finds sensors that have come off: far quieter than the rest, and with no vibration in them.
func leaveOutQuiet(channels []*Channel) {
	if len(channels) < 2 {
		return
	}
	byScale := slices.SortedFunc(slices.Values(channels), func(c, d *Channel) int { return cmp.Compare(c.Scale, d.Scale) })
	typical := byScale[len(byScale)/2].Scale
	for _, c := range channels {
		if c.Scale < quietRatio*typical && white(c.Samples) {
			c.note(Dead, fmt.Sprintf("is dead: it holds only noise, %.0f times weaker than the other channels", typical/c.Scale))
			c.leaveOut(Dead)
		}
	}
}

// white reports whether x, of unit variance, is uncorrelated with its own recent past.
func white(x []float64) bool {
	const lags, limitSD = 8, 5
	for lag := 1; lag <= min(lags, len(x)-1); lag++ {
		if math.Abs(kernel.Dot(x[lag:], x)) > limitSD*math.Sqrt(float64(len(x))) {
			return false
		}
	}
	return true
}

func leaveOutCopies(channels []*Channel) {
	// Differences keep a common drift from passing for a copy. A short stretch rules out most pairs.
	const glance = 256
	for i, c := range channels {
		for _, original := range Usable(channels[:i]) {
			if alike(c.Samples[:min(glance, len(c.Samples))], original.Samples, 0.99) && alike(c.Samples, original.Samples, copyCorrelation) {
				c.note(Duplicated, "is a duplicate of "+original.Name)
				c.leaveOut(Duplicated)
				break
			}
		}
	}
}

// alike reports whether the steps of x and y are at least this well correlated, in either sign.
func alike(x, y []float64, correlation float64) bool {
	var xx, xy, yy float64
	for i := 1; i < len(x); i++ {
		dx, dy := x[i]-x[i-1], y[i]-y[i-1]
		xx, xy, yy = xx+dx*dx, xy+dx*dy, yy+dy*dy
	}
	return math.Abs(xy) >= correlation*math.Sqrt(xx*yy)
}

// leaveOutClipped gives up the badly clipped channels, unless they are all there is.
func leaveOutClipped(channels []*Channel) {
	if !slices.ContainsFunc(channels, func(c *Channel) bool { return c.clippedShare <= maxClipped }) {
		return
	}
	for _, c := range channels {
		if c.clippedShare > maxClipped {
			c.leaveOut(Clipped)
		}
	}
}
