package baseline

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// tailDOF is the degrees of freedom of a shift's posterior. No amount of learning makes weather Gaussian.
	tailDOF = 12
	// intervalSigmas gives a 95% interval.
	intervalSigmas = 1.96
	// leastForExpectation is the number of windows learned from which an expected frequency is given.
	leastForExpectation = 3
	// leastDampingSD, of log damping, and leastMACLossSD are the least scatter that is believed.
	leastDampingSD = 0.02
	leastMACLossSD = 0.002
)

// Shift is the posterior of how far a quantity now is from its baseline: Student's t about Mean with scale SD.
// For frequency and damping it is the log of a ratio, and for a shape the loss of MAC.
type Shift struct {
	Mean, SD float64
	// Expected is the healthy value in the latest window, and Measured what it had: in Hz, as a damping ratio,
	// or as a MAC. Mean rests on the windows before it too.
	Expected, Measured float64
	// Weather is the kind of weather that it was judged in.
	Weather Regime
	// Common says that most modes have shifted alike, so that the common sources could hide it. Whatever they
	// are doing, the shift is from Lowest to Highest.
	Common          bool
	Lowest, Highest float64
}

// Below is the probability that the shift is less than limit.
func (s *Shift) Below(limit float64) float64 {
	return distuv.StudentsT{Mu: s.Mean, Sigma: s.SD, Nu: tailDOF}.CDF(limit)
}

// Comparable tells whether the shift can be held against one judged in other weather. Frost and the lack of a
// thermometer each have errors of their own, which can look like a recovery.
func (s *Shift) Comparable(other Regime) bool { return s.Weather == other || s.Weather == warm }

func newShift(now level, expected, measured float64) *Shift {
	return &Shift{Mean: now.value, SD: math.Sqrt(now.variance), Expected: expected, Measured: measured, Lowest: now.value, Highest: now.value}
}

// read adds a verdict to the mode's recent samples, and says what they now show.
func (b *Baseline) read(v *verdict, r Regime) Reading {
	reading := Reading{Track: v.track}
	s := v.sample(r)
	v.ExpectedHz = math.Exp(v.pole.LogHz - float64(s.Value))
	if v.Sightings >= leastForExpectation {
		margin := math.Exp(intervalSigmas * math.Sqrt(s.variance()))
		reading.ExpectedHz, reading.ExpectedLoHz, reading.ExpectedHiHz = v.ExpectedHz, v.ExpectedHz/margin, v.ExpectedHz*margin
	}
	if v.outlier = !v.Frequency.add(s, b.memory()); v.outlier {
		return reading
	}
	v.Anchor.follow(r, b.Now, v.sources, v.bounded)
	if mac, ok := v.Shape.MAC(v.pole.Shape); ok && v.Shape.Count >= leastForExpectation {
		v.macLoss = 1 - mac
	}
	if !v.Watched {
		return reading
	}
	now := v.Frequency.level()
	reading.Frequency = newShift(now, v.ExpectedHz, math.Exp(v.pole.LogHz))
	reading.Frequency.Weather, reading.Frequency.Common = r, v.bounded
	reading.Frequency.Lowest, reading.Frequency.Highest = now.raw-v.highest, now.raw-v.lowest
	if g := &v.Fits[r].Damping; v.pole.Damping > 0 && g.compare(&v.Damping, math.Log(v.pole.Damping), leastDampingSD) {
		reading.Damping = newShift(v.Damping.level(), math.Exp(g.Mean), v.pole.Damping)
	}
	if g := &v.Fits[r].MACLoss; !math.IsNaN(v.macLoss) && g.compare(&v.MACLoss, v.macLoss, leastMACLossSD) {
		reading.MACLoss = newShift(v.MACLoss.level(), 1-g.Mean, 1-v.macLoss)
	}
	return reading
}

// markCommon flags the shifts that most of the window's modes share a good part of.
func (b *Baseline) markCommon(readings []Reading) {
	const goodPart = 0.3
	for _, r := range readings {
		if r.Frequency == nil {
			continue
		}
		alike := 0
		for _, other := range readings {
			if b.Modes[other.Track].Frequency.level().value*r.Frequency.Mean > goodPart*square(r.Frequency.Mean) {
				alike++
			}
		}
		r.Frequency.Common = r.Frequency.Common || 2*alike > len(readings) && len(readings) > leastWitnesses
	}
}

// gauge is the healthy distribution of a quantity that is not regressed on the weather, within one regime.
type gauge struct {
	spread
	Jitter jitter
}

func (g *gauge) add(value float64) {
	g.spread.add(value)
	g.Jitter.add(value, 1)
}

// compare adds a value's distance from the mean to recent samples, and tells whether they took it.
func (g *gauge) compare(r *recent, value, leastSD float64) bool {
	if g.Count < leastSightings {
		return false
	}
	variance := max(g.Variance, leastSD*leastSD)
	white, slow := g.Jitter.split(variance)
	return r.add(newSample(value-g.Mean, 0, white, slow+variance/float64(g.Count)), fewestAveraged)
}
