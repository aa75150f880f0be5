package baseline

import (
	"math"
	"time"
)

// Shift is the posterior of how far a quantity now is from its baseline: normal, but for the probability Doubt that
// there is no shift at all. For frequency and damping it is the log of a ratio, and for a shape the loss of MAC.
// An SD of zero means that no change has been found.
type Shift struct {
	Mean, SD, Doubt float64
	// Expected is the healthy value in the latest window: in Hz, as a damping ratio, or as a MAC.
	Expected float64
	// Resolution is the sd to which a step in frequency can be measured.
	Resolution float64
	// Since is when it came, if it came as a step, and otherwise zero.
	Since time.Time
	// AfterShock says that it came with a shock.
	AfterShock bool
}

// Below is the probability that the shift is less than a limit, which is under zero.
func (s *Shift) Below(limit float64) float64 { return s.tail(limit - s.Mean) }

// Above is the probability that the shift is more than a limit, which is over zero.
func (s *Shift) Above(limit float64) float64 { return s.tail(s.Mean - limit) }

func (s *Shift) tail(beyond float64) float64 {
	if s.SD == 0 {
		return 0
	}
	return (1 - s.Doubt) * math.Erfc(-beyond/s.SD/math.Sqrt2) / 2
}

// Present is the frequency or the damping ratio that the recent windows show.
func (s *Shift) Present() float64 { return s.Expected * math.Exp(s.Mean) }

// shift is that of one mode's frequency.
func (g *group) shift(mode int) *Shift {
	f := g.Filter
	place := f.place(mode, shiftTerm)
	s := &Shift{
		Mean: *f.at(mode, shiftTerm) / 100, SD: math.Sqrt(max(f.row(place)[place], 0)) / 100, Resolution: g.Resolutions[mode] / 100,
		Since: g.Stepped, AfterShock: g.AfterShock,
	}
	if l := g.Leaning; l != nil {
		s.Mean, s.SD, s.Doubt, s.Since = l.Mean[mode]/100, math.Sqrt(l.Variance[mode])/100, l.Doubt, time.Time{}
	}
	return s
}
