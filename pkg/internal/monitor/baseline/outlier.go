package baseline

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A measurement that is far from what was expected is either a wrong pole or the first of a change. Its window is
// held back, and the measurement is dropped unless the next or the one before bears it out.

// outliers returns the places in a sample of the modes that are far from what was expected, alone or given the others.
func (c forecast) outliers() (far []int) {
	rest := make([]int, len(c.innovations))
	for a := range rest {
		rest[a] = a
	}
	for len(rest) > 0 {
		own, precision := make([]float64, len(rest)), c.covariance.pick(rest).factor().inverse()
		for b, a := range rest {
			own[b] = c.innovations[a]
		}
		worst, farthest := -1, 0.0
		for b, score := range precision.times(own) {
			alone, given := square(own[b])/c.covariance[rest[b]][rest[b]], square(score)/precision[b][b]
			if max(alone, given) > square(outlierSigmas) && alone+given > farthest {
				worst, farthest = b, alone+given
			}
		}
		if worst < 0 {
			break
		}
		far, rest = append(far, rest[worst]), slices.Delete(rest, worst, worst+1)
	}
	return far
}

func bearsOut(later, earlier float64) bool { return earlier != 0 && later/earlier > 0.5 }

// suspect tells whether a sample must be held back. After a shock, two modes bear each other out; and while a step is
// likelier than not, its windows are no surprise.
func (g *group) suspect(s *sample, expected forecast) (hold bool) {
	far := expected.outliers()
	for a, mode := range s.Seen {
		if !slices.Contains(far, a) {
			g.Surprises[mode] = 0
		} else if !bearsOut(expected.innovations[a], g.Surprises[mode]) {
			hold = true
		}
	}
	return hold && !(s.AfterShock && len(far) > 1) && !g.Stepping
}

// release takes in the sample that was held back, now that the next has come.
func (g *group) release(next *sample) {
	s := g.Held
	g.Held = nil
	h := slices.Clone(next.Values)
	floats.Mul(h[:sourceTerms], decayFactors(max(next.Time.Sub(s.Time).Hours(), 0), next.Hours))
	expected, later := g.forecast(s), g.Filter.sum(h)
	for _, a := range slices.Backward(slices.Sorted(slices.Values(expected.outliers()))) {
		mode, own := s.Seen[a], expected.innovations[a]
		b := slices.Index(next.Seen, mode)
		if (b < 0 || !bearsOut(next.Y[b]-later[mode], own)) && !bearsOut(own, g.Surprises[mode]) {
			s.Seen, s.Y, s.Variance = slices.Delete(s.Seen, a, a+1), slices.Delete(s.Y, a, a+1), slices.Delete(s.Variance, a, a+1)
		}
		g.Surprises[mode] = own
	}
	if len(s.Seen) > 0 {
		g.absorb(s, g.forecast(s))
	}
}
