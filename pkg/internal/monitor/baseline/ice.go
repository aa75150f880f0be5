package baseline

import "slices"

// With no thermometer to tell of it, ice competes with every change as its explanation. Ice moves all modes the same
// way, by any amount, and comes far more often than damage.

// ice has a pattern for each of iceSizes, as it comes and as it goes.
type ice struct {
	frost, thaw []pattern
	// freezing and thawing say which of them may be under way.
	freezing, thawing bool
}

func newIce(modes int) (all ice) {
	for _, size := range iceSizes {
		l := correlated(modes, iceSpread*size, coefficientCorrelation).factor()
		precision := l.inverse()
		all.frost = append(all.frost, pattern{slices.Repeat([]float64{size}, modes), precision, l.root()})
		all.thaw = append(all.thaw, pattern{slices.Repeat([]float64{-size}, modes), precision, l.root()})
	}
	return all
}

// allow sets what may be under way in a group. A rise from a drop is a recovery. Until a year has been seen, what
// was learned may have been ice that is now melting.
func (c *ice) allow(g *group) {
	unmeasured := !g.Latest.Measured
	c.freezing, c.thawing = unmeasured && slices.Min(g.Filter.mean(shiftTerm)) >= 0, unmeasured && g.Noise.Hours < yearHours
}

// explain returns the ways in which ice could have left the evidence for a candidate. No thaw is as sudden as a step.
func (c *ice) explain(e evidence, of *candidate) (all []explanation) {
	var patterns []pattern
	if c.freezing {
		patterns = append(patterns, c.frost...)
	}
	if c.thawing && of.Step == nil {
		patterns = append(patterns, c.thaw...)
	}
	for _, p := range patterns {
		x := p.explain(e, of.Hours/iceEveryHours/float64(len(iceSizes)))
		// The prior is cut off where the modes do not all move its way.
		least, most := slices.Min(x.mean), slices.Max(x.mean)
		if p.mean[0] < 0 {
			least, most = -most, -least
		}
		if least > iceEvenness*most {
			all = append(all, x)
		}
	}
	return all
}
