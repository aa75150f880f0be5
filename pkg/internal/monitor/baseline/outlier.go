package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A measurement that is far from what was expected is either a wrong pole or the first of a change. Its window is
// held back, and the measurement is dropped unless the next or the one before bears it out. Where a mode is often
// missed, two strays in a row take its place about once a year; so a leap that its shape does not vouch for needs two.

// surprise is a run of outliers in one mode that agree with each other.
type surprise struct {
	Innovation float64 `cbor:"innovation"`
	Count      int     `cbor:"count"`
}

// behind is how many measurements of the run bear out an innovation.
func (s surprise) behind(innovation, variance float64) int {
	if s.Count > 0 && agree(innovation, s.Innovation, variance) {
		return s.Count
	}
	return 0
}

// agree tells whether two innovations of the given variance could be the same change, or the start of a transient.
func agree(later, earlier, variance float64) bool {
	return later/earlier > 0.5 && math.Abs(later-earlier) < outlierSigmas*math.Sqrt(2*variance)+math.Abs(earlier)/transientWindows
}

// needs is how many other measurements must bear out the outlier at a place, when so many modes have one.
func (s *sample) needs(a int, innovation float64, outliers int) int {
	if outliers == 1 && math.Abs(innovation) > changeSD && !s.Vouched[a] && !s.AfterShock {
		return 2
	}
	return 1
}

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

// suspects returns the modes for which a sample must be held back. After a shock, two modes bear each other out; and
// while a step is likelier than not, measurements that fit it are no surprise.
func (g *group) suspects(s *sample, expected forecast) (modes []int) {
	far := expected.outliers()
	for a, mode := range s.Seen {
		innovation := expected.innovations[a]
		switch {
		case !slices.Contains(far, a):
			g.Surprises[mode] = surprise{}
		case s.AfterShock && len(far) > 1:
		case g.Stepping != nil && innovation/g.Stepping[mode] > 0 && innovation/g.Stepping[mode] < 2:
		case g.Surprises[mode].behind(innovation, expected.covariance[a][a]) < s.needs(a, innovation, len(far)):
			modes = append(modes, mode)
		}
	}
	return modes
}

// release takes in the sample that was held back, now that the next has come.
func (g *group) release(next *sample) {
	s := g.Held
	g.Held = nil
	h := slices.Clone(next.Values)
	floats.Mul(h[:sourceTerms], decayFactors(max(next.Time.Sub(s.Time).Hours(), 0), next.Hours))
	expected, later := g.forecast(s), g.Filter.sum(h)
	far := expected.outliers()
	for _, a := range slices.Backward(slices.Sorted(slices.Values(far))) {
		mode, own, variance := s.Seen[a], expected.innovations[a], expected.covariance[a][a]
		support := g.Surprises[mode].behind(own, variance)
		g.Surprises[mode] = surprise{own, support + 1}
		if b := slices.Index(next.Seen, mode); b >= 0 && agree(next.Y[b]-later[mode], own, variance) {
			support++
		}
		if support < s.needs(a, own, len(far)) && slices.Contains(s.Suspects, mode) {
			s.drop(a)
		}
	}
	if len(s.Seen) > 0 {
		g.absorb(s, g.forecast(s))
	}
}

func (s *sample) drop(a int) {
	s.Seen, s.Y = slices.Delete(s.Seen, a, a+1), slices.Delete(s.Y, a, a+1)
	s.Variance, s.Vouched = slices.Delete(s.Variance, a, a+1), slices.Delete(s.Vouched, a, a+1)
}
