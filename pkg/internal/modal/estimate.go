package modal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// z95 is how many sd a 95% interval reaches to each side.
const z95 = 1.959963984540054

// Estimate is one mode, as the poles of several orders tell it together.
type Estimate struct {
	FrequencyHz, Damping           float64
	FrequencySpread, DampingSpread Spread
	// Poles holds at most one pole of each order, the most certain first.
	Poles []*Pole
	// Typical is the pole nearest to the estimate, which lends its shape.
	Typical *Pole
	// Stability is the share of the orders that have a pole in it.
	Stability float64
	Leverage  Leverage
	// Tone tells that it is no mode but a harmonic.
	Tone bool

	envelope envelope
}

// newEstimate joins calibrated poles, found among the given number of orders.
func newEstimate(poles []*Pole, orders int) *Estimate {
	e := &Estimate{Poles: poles, Stability: float64(len(poles)) / float64(orders)}
	e.Average()
	offsets := make([]float64, len(poles))
	for i, p := range poles {
		offsets[i] = math.Pow(p.FrequencyHz/e.FrequencyHz-1, 2) + math.Pow(p.Damping-e.Damping, 2) + math.Pow(relativeSD(p), 2)
	}
	e.Typical = poles[floats.MinIdx(offsets)]
	e.envelope = e.Typical.fit.envelopeOf(e.Typical)
	e.Leverage = e.envelope.leverage()
	return e
}

// Average sets the estimate to the mean of its poles, weighted by their precision. The pulls are averaged
// alike, so the sandwich variance is that of the mean, however much the orders share their errors.
func (e *Estimate) Average() {
	weights := make([]float64, len(e.Poles))
	for i, p := range e.Poles {
		weights[i] = 1 / max(1e-30, relativeSD(p)*relativeSD(p))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	blocks := len(e.Poles[0].FrequencySpread.Pulls)
	e.FrequencyHz, e.FrequencySpread = 0, Spread{Pulls: make([]float64, blocks)}
	e.Damping, e.DampingSpread = 0, Spread{Pulls: make([]float64, blocks)}
	for i, p := range e.Poles {
		e.FrequencyHz += weights[i] * p.FrequencyHz
		e.Damping += weights[i] * p.Damping
		e.FrequencySpread.add(weights[i], p.FrequencySpread)
		e.DampingSpread.add(weights[i], p.DampingSpread)
	}
}

func (s *Spread) add(weight float64, other Spread) {
	floats.AddScaled(s.Pulls, weight, other.Pulls)
	s.ModelSD += weight * other.ModelSD
}

// Adopt replaces the pole's values by the means of draws from its posterior, and its model sd by their sd.
func (p *Pole) Adopt(draws []Draw) {
	if len(draws) < 2 {
		return
	}
	frequencies, dampings := make([]float64, len(draws)), make([]float64, len(draws))
	shape := make([]complex128, len(p.Shape))
	for i, d := range draws {
		frequencies[i], dampings[i] = d.FrequencyHz, d.Damping
		// Each draw's shape has a complex factor of its own. Take the one that brings it nearest to the pole's.
		cmplxs.AddScaled(shape, cmplxs.Dot(d.Shape, p.Shape)/cmplxs.Dot(d.Shape, d.Shape)/complex(float64(len(draws)), 0), d.Shape)
	}
	p.FrequencyHz, p.FrequencySpread.ModelSD = stat.MeanStdDev(frequencies, nil)
	p.Damping, p.DampingSpread.ModelSD = stat.MeanStdDev(dampings, nil)
	p.Shape = shape
}

// Leverage is each block's share of a mode's energy, and so of the say in its estimate.
type Leverage []float64

// maxLeverage keeps the correction finite when one event holds all of a mode's energy.
const maxLeverage = 0.75

// Pulls returns the pulls of s, scaled so that their sum of squares is the calibrated variance.
//
// A block draws the fit towards itself and hides that share of its own error, which dividing by 1 − share
// restores. The variance rests on as many blocks as carry the energy, so it is also widened from Student's t
// to the normal: the estimate ± z95 sd is the 95% interval.
func (l Leverage) Pulls(s Spread) []float64 {
	dof := max(2, 1/floats.Dot(l, l)-1)
	widen := distuv.StudentsT{Sigma: 1, Nu: dof}.Quantile(0.975) / z95
	pulls := slices.Clone(s.Pulls)
	for b, share := range l {
		pulls[b] *= widen / (1 - min(share, maxLeverage))
	}
	return pulls
}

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
