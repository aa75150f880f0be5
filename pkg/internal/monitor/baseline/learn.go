package baseline

import (
	"math"
	"time"
)

const (
	// slowTime is how long the slow part of the remainder lasts, so that windows closer together are not
	// independent. A short learning period is taken to hold at least fewestSamples independent stretches.
	slowTime      = 12 * time.Hour
	fewestSamples = 20
	// A cell of conditions is known after cellTime, or after cellShare of the learning period if that is less.
	cellTime  = 3 * day
	cellShare = 0.1
	// Nothing is learned while a mode is down by more than warySize and warySigmas.
	warySize   = 0.003
	warySigmas = 1.5
	// shapeMemory is so long that the reference shape is the mean of the learning period.
	shapeMemory = 1 << 20
)

// fit is one mode's model in one regime.
type fit struct {
	regression
	Count int
	// Reported is the usual variance that identification reports, which the scatter already includes.
	Reported float64
	// Square and Weight give the mean square of the residuals that were really seen.
	Square, Weight float64
	Jitter         jitter
	// Sources sums up the common sources learned. With no thermometer it includes the prediction.
	Sources spread
	// Strides sums up their distances from the anchor.
	Strides          spread
	Damping, MACLoss gauge
}

// ownScatter is the variance of a mode that is missing too often for the scatter matrix to have caught up, or 0.
func (f *fit) ownScatter(c *climate, track int) float64 {
	const oftenSeen = 0.7
	if f.Weight == 0 || track >= len(c.Scatter.Weights) || f.Weight > oftenSeen*c.Scatter.Weights[track] {
		return 0
	}
	return f.Square / f.Weight
}

// windowsPerSample is how many windows make one independent sample of the slow remainder.
func (b *Baseline) windowsPerSample(cfg Config) float64 {
	if b.Spacing == 0 {
		return 1
	}
	return max(float64(min(slowTime, cfg.Learn/fewestSamples))/float64(b.Spacing), 1)
}

func cellQuota(cfg Config) time.Duration {
	return min(cellTime, time.Duration(cellShare*float64(cfg.Learn)))
}

// learn takes in what is new in a window. After the learning period that is only conditions not yet known, and
// modes not yet watched, so that slow damage does not become the new normal.
func (b *Baseline) learn(cfg Config, f Frame, j *judgement) {
	learning := b.Learned.IsZero()
	if !learning && j.wary() {
		return
	}
	measured := j.regime != unmeasured
	c := &b.Climates[j.regime]
	fresh := learning || measured && c.Cells[f.Conditions.cell()] < cellQuota(cfg)
	// The model for a broken thermometer needs all seasons, and the thermal one vouches for these windows.
	if measured && (learning || b.Now.Sub(b.Since) < year) {
		b.absorb(b.judge(cfg, f, unmeasured).heeding(j), true)
	}
	if !b.absorb(j, fresh) {
		return
	}
	b.Windows++
	for i, reading := range f.Conditions.Extras {
		if !math.IsNaN(reading[0]) {
			b.Extras[i].add(reading[0])
		}
	}
	if measured && fresh {
		if c.Cells == nil {
			c.Cells = map[int]time.Duration{}
		}
		c.Cells[f.Conditions.cell()] += b.Spacing
		c.Celsius.add(f.Conditions.Heat.Now)
	}
}

// wary tells whether a mode looks lowered, or may just have begun to.
func (j *judgement) wary() bool {
	for _, v := range j.modes {
		now := v.Frequency.level()
		lowered := now.value < -max(warySize, warySigmas*math.Sqrt(now.variance))
		if v.Watched && (lowered || v.bounded && v.residual()-v.sources < -warySize) {
			return true
		}
	}
	return false
}

// heeding copies what another judgement of the same window found out.
func (j *judgement) heeding(other *judgement) *judgement {
	for i := range j.modes {
		j.modes[i].outlier, j.modes[i].macLoss = other.modes[i].outlier, other.modes[i].macLoss
	}
	return j
}

// absorb learns from the modes of a judgement: from all if its conditions are fresh, and otherwise from those
// whose own regression is unsure. It tells whether there were any.
func (b *Baseline) absorb(j *judgement, fresh bool) (learned bool) {
	var places []int
	var residuals []float64
	var trust float64
	for i := range j.modes {
		v := &j.modes[i]
		wanted := fresh || !v.Watched || j.regime != unmeasured && v.doubt > v.scatter
		if learned = learned || wanted; wanted && !v.outlier {
			v.absorb(j, j.regime == b.Latest.Regime)
		}
		if !v.outlier && v.Fits[j.regime].Count > 1 {
			places, residuals, trust = append(places, v.track), append(residuals, v.residual()), trust+v.trust()
		}
	}
	if learned && len(places) > 0 {
		b.Climates[j.regime].Scatter.add(len(b.Modes), places, residuals, trust/float64(len(places)))
	}
	return learned
}

// trust is the weight of a residual as evidence of scatter: small if it is mostly the regression's own error.
func (v *verdict) trust() float64 { return square(v.scatter / (v.scatter + v.doubt + v.excess)) }

// absorb learns one mode of one window. Only the window's own regime counts as a sighting.
func (v *verdict) absorb(j *judgement, sighting bool) {
	const trusted = 0.25
	f, trust := &v.Fits[j.regime], v.trust()
	f.add(j.design.u, v.measured, v.scatter/(v.scatter+v.excess))
	f.Count++
	f.Reported += (min(v.pole.Variance, v.scatter) - f.Reported) / float64(f.Count)
	f.Square, f.Weight = f.Square+trust*square(v.residual()), f.Weight+trust
	if f.Count > 1 {
		f.Jitter.add(v.residual()-v.sources, trust)
	}
	if j.regime == unmeasured {
		f.Sources.add(v.predicted + v.sources)
	} else if trust > trusted {
		f.Sources.add(v.sources)
	}
	if !math.IsNaN(v.stride) && trust > trusted {
		f.Strides.add(v.stride)
	}
	if v.pole.Damping > 0 {
		f.Damping.add(math.Log(v.pole.Damping))
	}
	if !math.IsNaN(v.macLoss) {
		f.MACLoss.add(v.macLoss)
	}
	if sighting {
		v.Sightings++
		v.Usual += (v.measured - v.Usual) / float64(v.Sightings)
		if !v.Watched {
			v.Shape.Add(v.pole.Shape, shapeMemory)
		}
	}
}
