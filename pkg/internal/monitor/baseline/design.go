package baseline

import "math"

// The prior sds of the coefficients, in log frequency: 0.01 is 1%. They are what keeps an extrapolation honest.
const (
	levelSD = 0.1
	// slopeSD and lagSD are per degree. bendSD is how much the slope may change at each knot, when warm.
	slopeSD = 0.002
	lagSD   = 0.001
	bendSD  = 0.00025
	// kinkSD is how much the slope may change at freezing, and iceSD the worth of a full store of ice.
	kinkSD = 0.004
	iceSD  = 0.04
	// extraSD is per sd of the channel's own readings.
	extraSD = 0.003
)

const (
	// mildC is where the warm regime's slope is centred.
	mildC = 15
	// The warm regime has a knot every knotStepC from 0 to lastKnotC.
	knotStepC, lastKnotC = 5, 40
	deepFrostC           = -5
	// extraSigmas keeps a wild reading from dragging the expectation along.
	extraSigmas = 6
)

// design is the regressors u of one window, with the prior sd of each one's coefficient.
type design struct{ u, priorSD []float64 }

func (d *design) add(value, priorSD float64) {
	d.u, d.priorSD = append(d.u, value), append(d.priorSD, priorSD)
}

// newDesign lays out a level, the regime's thermal terms, and last the other channels, so that one added later
// extends the model.
func (b *Baseline) newDesign(r Regime, c Conditions) design {
	const usualTerms = 20
	d := design{make([]float64, 0, usualTerms), make([]float64, 0, usualTerms)}
	d.add(1, levelSD)
	switch r {
	case warm:
		d.addLags(c.Heat, mildC)
		d.addWarm(c.Heat)
	case frost:
		d.addLags(c.Heat, 0)
		d.addFrost(c.Heat)
	}
	for i, s := range b.Extras {
		reading := [2]float64{math.NaN(), math.NaN()}
		if i < len(c.Extras) {
			reading = c.Extras[i]
		}
		d.addExtra(s, reading)
	}
	return d
}

func (d *design) addLags(h heat, centreC float64) {
	d.add(h.Lagged[0]-centreC, slopeSD)
	d.add(h.Now-h.Lagged[0], lagSD)
	d.add(h.Lagged[1]-h.Lagged[0], lagSD)
	d.add(h.Lagged[2]-h.Lagged[1], lagSD)
}

func (d *design) addWarm(h heat) {
	for knot := 0.0; knot <= lastKnotC; knot += knotStepC {
		if knot <= mildC {
			d.add(max(knot-h.Lagged[0], 0), bendSD)
		} else {
			d.add(max(h.Lagged[0]-knot, 0), bendSD)
		}
	}
	for _, linger := range h.Linger {
		d.add(linger, iceSD)
	}
}

func (d *design) addFrost(h heat) {
	for i, lagged := range h.Lagged {
		d.add(max(-lagged, 0), kinkSD)
		d.add(coldness(lagged), iceSD)
		d.add(h.Ice[i], iceSD)
	}
	d.add(max(deepFrostC-h.Lagged[1], 0), kinkSD)
	d.add(h.Linger[0], iceSD)
}

// addExtra takes a missing reading to be the mean of those learned.
func (d *design) addExtra(s spread, reading [2]float64) {
	sd := math.Sqrt(s.Variance)
	for _, value := range reading {
		switch {
		case sd == 0:
			d.add(0, extraSD)
		case math.IsNaN(value):
			d.add(s.Mean-s.First, extraSD/sd)
		default:
			d.add(clamp(value, s.Min-extraSigmas*sd, s.Max+extraSigmas*sd)-s.First, extraSD/sd)
		}
	}
}

// spread sums up the values of one quantity that have been learned.
type spread struct {
	Count                           int
	First, Mean, Variance, Min, Max float64
}

func (s *spread) add(value float64) {
	if s.Count++; s.Count == 1 {
		s.First, s.Min, s.Max = value, value, value
	}
	before := value - s.Mean
	s.Mean += before / float64(s.Count)
	s.Variance += (before*(value-s.Mean) - s.Variance) / float64(s.Count)
	s.Min, s.Max = min(s.Min, value), max(s.Max, value)
}

// cell names the neighbourhood of the conditions, for counting how long each has been learned.
func (c Conditions) cell() int {
	const stepC, levels = 2.5, 4
	level := 0.0
	switch c.Regime {
	case frost:
		level = math.Ceil((levels - 1) * c.Heat.Ice[1])
	case warm:
		level = math.Floor(min(10*c.Heat.Linger[1], levels-1))
	}
	return int(math.Floor(c.Heat.Lagged[0]/stepC)*levels + level)
}
