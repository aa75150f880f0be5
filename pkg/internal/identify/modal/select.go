package modal

import (
	"cmp"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Why a pole was rejected.
const (
	outsideBand = "outside the band"
	overdamped  = "damping too high"
	growing     = "damping negative"
	uncertain   = "frequency too uncertain"
	weak        = "no stronger than noise"
	unstable    = "found in too few orders"
	burst       = "no stronger than a burst of noise"
	splitOff    = "split from a stronger mode"
	harmonic    = "harmonic"
	distortion  = "multiple of a stronger mode"
	// Forcing is a peak of the load, such as the pace of walkers, and not of the structure.
	Forcing = "follows the load"
)

const (
	// maxRelativeSD is the largest sd(f)/f of a usable pole. Physical poles lie far below it.
	maxRelativeSD = 0.015
	// Poles of two orders are the same if their shapes agree to minMAC and their frequencies to
	// frequencyTolerance or two joint sd.
	minMAC             = 0.9
	frequencyTolerance = 0.01
	// minStability is the share of the orders in which a mode must appear.
	minStability = 0.5
)

// Criteria are what a mode must meet.
type Criteria struct {
	BandHz     [2]float64
	MaxDamping float64
	// NoiseEdge is the canonical correlation that chance alone rarely passes.
	NoiseEdge float64
	// CalibrateWeak asks for the spreads of poles below it too, which only a diagram needs.
	CalibrateWeak bool
	// Distorted tells that the sensors are not linear, as when they clip or have few steps.
	Distorted bool
	Earlier
}

// Earlier is what earlier fits of the record have found, if this one looks for what they missed.
type Earlier struct {
	Known []*Estimate
	// Proven holds the places where something has already been shown to stand out from chance.
	Proven []Place
}

// screen rejects the poles of f that cannot be modes. It calibrates those that pass the cheap tests.
func (c Criteria) screen(f *Fit) {
	var likely []*Pole
	for _, p := range f.Poles {
		switch {
		case p.FrequencyHz < c.BandHz[0] || p.FrequencyHz > c.BandHz[1]:
			p.Rejected = outsideBand
		case p.Damping > c.MaxDamping:
			p.Rejected = overdamped
		default:
			if p.Strength = f.strength(p); !(p.Strength > c.edgeAt(p.FrequencyHz)) {
				p.Rejected = weak
			}
			if p.Rejected == "" || c.CalibrateWeak {
				likely = append(likely, p)
			}
		}
	}
	f.calibrate(likely)
	for _, p := range likely {
		switch {
		case p.Rejected != "":
		case !(p.FrequencySpread.SD() < maxRelativeSD*p.FrequencyHz):
			p.Rejected = uncertain
		// A short record of a lightly damped mode, or any of a tone, may show a little growth by chance.
		case !(p.Damping > -max(3*p.DampingSpread.SD(), toneDamping)):
			p.Rejected = growing
		}
	}
}

// edgeAt is the Strength that a pole needs. NoiseEdge allows for the best of all chance correlations, which is
// about twice the usual one, and a single place needs no such allowance.
func (c Criteria) edgeAt(hz float64) float64 {
	if slices.ContainsFunc(c.Proven, func(p Place) bool { return p.Holds(hz) }) {
		return c.NoiseEdge / 2
	}
	return c.NoiseEdge
}

// Select screens the poles of all orders and groups them, from the most certain one on. It returns the groups
// that are modes or harmonics, and marks every pole that is in no mode as rejected.
func (c Criteria) Select(fits []*Fit) []*Estimate {
	var free []*Pole
	for _, f := range fits {
		c.screen(f)
		for _, p := range f.Poles {
			if p.Rejected == "" {
				free = append(free, p)
			}
		}
	}
	slices.SortStableFunc(free, func(p, q *Pole) int { return cmp.Compare(relativeSD(p), relativeSD(q)) })
	var kept []*Estimate
	for len(free) > 0 {
		poles := gather(free)
		if float64(len(poles)) < minStability*float64(len(fits)) {
			// Only the seed is given up. The others may yet gather round a pole nearer their middle.
			free[0].Rejected, free = unstable, free[1:]
			continue
		}
		free = slices.DeleteFunc(free, func(p *Pole) bool { return slices.Contains(poles, p) })
		e := newEstimate(poles, len(fits))
		reason := c.judge(e, slices.Concat(c.Known, kept))
		e.Reject(reason)
		if e.Tone = reason == harmonic; e.Tone || reason == "" {
			kept = append(kept, e)
		}
	}
	return kept
}

// judge says why a stable group of poles is no mode, given the more certain ones that were kept.
func (c Criteria) judge(e *Estimate, kept []*Estimate) string {
	switch {
	case c.burstNoise(e, kept):
		return burst
	case slices.ContainsFunc(kept, e.splitFrom):
		return splitOff
	case e.grows():
		return growing
	case e.isTone():
		return harmonic
	case c.Distorted && slices.ContainsFunc(kept, e.multipleOf):
		return distortion
	case c.isForcing(e):
		return Forcing
	}
	return c.beyondLimits(e)
}

// beyondLimits says which limit the values that would be reported for e exceed. They differ from those of its pole:
// the sd is widened for uneven forcing, and the damping is cut off at zero.
func (c Criteria) beyondLimits(e *Estimate) string {
	damping, _, _ := Positive(e.Damping, e.Leverage.SD(e.DampingSpread))
	switch {
	case !(e.relativeSD() <= maxRelativeSD):
		return uncertain
	case !(damping <= c.MaxDamping):
		return overdamped
	}
	return ""
}

// Recheck drops the modes that have come to lie beyond the limits, as after Adopt.
func (c Criteria) Recheck(estimates []*Estimate) []*Estimate {
	return slices.DeleteFunc(estimates, func(e *Estimate) bool {
		reason := c.beyondLimits(e)
		if e.Tone || reason == "" {
			return false
		}
		e.Reject(reason)
		return true
	})
}

// All makes every pole of f an Estimate of its own.
func All(f *Fit) []*Estimate {
	f.calibrate(f.Poles)
	estimates := make([]*Estimate, len(f.Poles))
	for i, p := range f.Poles {
		estimates[i] = newEstimate([]*Pole{p}, 1)
	}
	return estimates
}

func relativeSD(p *Pole) float64 { return p.FrequencySpread.SD() / p.FrequencyHz }

// gather takes from each order the pole that is nearest to the first of free, if it is near enough.
func gather(free []*Pole) []*Pole {
	seed := free[0]
	nearest := map[int]*Pole{seed.Order: seed}
	for _, p := range free[1:] {
		tolerance := max(frequencyTolerance*seed.FrequencyHz, 2*math.Hypot(p.FrequencySpread.SD(), seed.FrequencySpread.SD()))
		if math.Abs(p.FrequencyHz-seed.FrequencyHz) > tolerance || linalg.MAC(p.Shape, seed.Shape) < minMAC {
			continue
		}
		if rival := nearest[p.Order]; rival == nil || distance(p, seed) < distance(rival, seed) {
			nearest[p.Order] = p
		}
	}
	return slices.DeleteFunc(slices.Clone(free), func(p *Pole) bool { return nearest[p.Order] != p })
}

// splitFrom reports whether e has the shape of the mode other and lies within their half-power bands. A surplus
// order fits a peak that is not quite a mode's, as when it drifts, with two such poles.
func (e *Estimate) splitFrom(other *Estimate) bool {
	return e.Overlaps(other) && linalg.MAC(e.Shape, other.Shape) > minMAC
}

// Overlaps reports whether e and the mode other lie within their half-power bands.
func (e *Estimate) Overlaps(other *Estimate) bool {
	return !other.Tone && math.Abs(e.FrequencyHz-other.FrequencyHz) < (e.Damping+other.Damping)*other.FrequencyHz
}

// multipleOf reports whether e may be what a distorting sensor makes of the mode other: a far weaker peak at two,
// three or five times its frequency.
func (e *Estimate) multipleOf(other *Estimate) bool {
	const weaker = 0.3 // of the signal-to-noise ratio
	signalToNoise := func(e *Estimate) float64 { return e.Strength * e.Strength / (1 - e.Strength*e.Strength) }
	multiple := math.Round(e.FrequencyHz / other.FrequencyHz)
	off := math.Abs(e.FrequencyHz/(multiple*other.FrequencyHz) - 1)
	return slices.Contains([]float64{2, 3, 5}, multiple) && off < max(0, e.Damping)+2*e.relativeSD() && signalToNoise(e) < weaker*signalToNoise(other)
}
