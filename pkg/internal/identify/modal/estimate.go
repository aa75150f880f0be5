package modal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// z95 is how many sd a 95% interval reaches to each side.
const z95 = 1.959963984540054

// Estimate is one mode as it appears in several orders.
type Estimate struct {
	// Pole is the one that speaks for all.
	*Pole
	// Poles holds at most one pole of each order.
	Poles []*Pole
	// Stability is the share of the orders that have a pole in it.
	Stability float64
	Leverage  Leverage
	// Tone tells that it is no mode but a harmonic.
	Tone bool

	envelope envelope
}

// newEstimate joins calibrated poles, found among the given number of orders.
func newEstimate(poles []*Pole, orders int) *Estimate {
	e := &Estimate{Pole: representative(poles), Poles: poles, Stability: float64(len(poles)) / float64(orders)}
	e.envelope = e.Fit.envelopeOf(e.Pole)
	e.Leverage = newLeverage(e.envelope.weighted)
	// Drawn samples scatter like measured ones, but tell nothing new.
	floats.Scale(1/math.Sqrt(1-e.Fit.Filled), e.Leverage)
	floats.Scale(e.persistence(), e.Leverage)
	return e
}

// Reject marks all poles of e with the reason why they are no mode.
func (e *Estimate) Reject(reason string) {
	for _, p := range e.Poles {
		p.Rejected = reason
	}
}

// relativeSD is the calibrated sd(f)/f.
func (e *Estimate) relativeSD() float64 { return e.Leverage.SD(e.FrequencySpread) / e.FrequencyHz }

// representative is the pole of the lowest order that agrees with the others and is about as certain as any.
// A lower order is biased by the states that it lacks, and a higher one adds only noise.
func representative(poles []*Pole) *Pole {
	const agreeSD, asCertain = 1.2, 1.5
	var frequencies, dampings, weights []float64
	best := poles[0]
	for _, p := range poles {
		frequencies, dampings = append(frequencies, p.FrequencyHz), append(dampings, p.Damping)
		weights = append(weights, 1/max(1e-30, relativeSD(p)*relativeSD(p)))
		if relativeSD(p) < relativeSD(best) {
			best = p
		}
	}
	frequency, damping := stat.Mean(frequencies, weights), stat.Mean(dampings, weights)
	misfit := func(p *Pole) float64 {
		off := math.Hypot(p.FrequencyHz/frequency-1, p.Damping-damping) / agreeSD
		return max(relativeSD(best), off, relativeSD(p)/asCertain)
	}
	return slices.MinFunc(poles, func(p, q *Pole) int {
		return cmp.Or(cmp.Compare(misfit(p), misfit(q)), cmp.Compare(p.Order, q.Order))
	})
}

// Adopt takes the pole's values from the System of a sampled posterior's mean, and its model sd from its draws.
// The mean of the draws' own damping would be too high, since noise in O biases the least-squares A.
func (p *Pole) Adopt(mean *System, draws []Draw) {
	nearest := mean.Nearest(p)
	if nearest == nil || len(draws) < 2 {
		return
	}
	frequencies, dampings := make([]float64, len(draws)), make([]float64, len(draws))
	for i, d := range draws {
		frequencies[i], dampings[i] = d.FrequencyHz, d.Damping
	}
	p.FrequencySpread.ModelSD, p.DampingSpread.ModelSD = stat.StdDev(frequencies, nil), stat.StdDev(dampings, nil)
	// The shape keeps its complex factor, which its uncertainty is worked out for.
	cmplxs.ScaleTo(p.Shape, cmplxs.Dot(nearest.Shape, p.Shape)/cmplxs.Dot(nearest.Shape, nearest.Shape), nearest.Shape)
	p.FrequencyHz, p.Damping = nearest.FrequencyHz, nearest.Damping
}

// Leverage holds the factor for each block's pull that makes the sum of their squares the calibrated variance.
type Leverage []float64

// newLeverage takes each block's share of a mode's energy, and so of the say in its estimate.
//
// A block draws the fit towards itself and hides that share of its own error, which dividing by 1 − share
// restores. The variance rests on as many blocks as carry the energy, so it is also widened from Student's t
// to the normal: the estimate ± z95 sd is the 95% interval.
func newLeverage(energy []float64) Leverage {
	const maxShare = 0.75 // keeps the correction finite when one event holds all the energy
	total := floats.Sum(energy)
	dof := total*total/floats.Dot(energy, energy) - 1
	if !(dof > 2) {
		dof = 2
	}
	widen := distuv.StudentsT{Sigma: 1, Nu: dof}.Quantile(0.975) / z95
	l := make(Leverage, len(energy))
	for b, v := range energy {
		l[b] = widen / (1 - min(v/total, maxShare))
	}
	return l
}

// Pulls returns the calibrated pulls of s.
func (l Leverage) Pulls(s Spread) []float64 { return floats.MulTo(make([]float64, len(l)), l, s.Pulls) }

// SD is the calibrated sd.
func (l Leverage) SD(s Spread) float64 { return floats.Norm(l.Pulls(s), 2) }

// Interval is the central 95% of a normal distribution.
func Interval(mean, sd float64) [2]float64 { return [2]float64{mean - z95*sd, mean + z95*sd} }

// Positive returns the mean, the sd and the 95% interval of a normal distribution cut off at zero. A structure
// has no negative damping, though a short record of a lightly damped one may suggest it.
func Positive(mean, sd float64) (newMean, newSD float64, interval [2]float64) {
	const farOff = 8 // sd, beyond which the cut changes nothing
	if !(mean < farOff*sd) {
		return mean, sd, Interval(mean, sd)
	}
	if mean < -farOff*sd {
		mean = -farOff * sd
	}
	z := mean / sd
	kept := distuv.UnitNormal.CDF(z)
	hazard := distuv.UnitNormal.Prob(z) / kept
	quantile := func(p float64) float64 { return mean - sd*distuv.UnitNormal.Quantile(kept*(1-p)) }
	return mean + sd*hazard, sd * math.Sqrt(1-hazard*(z+hazard)), [2]float64{quantile(0.025), quantile(0.975)}
}
