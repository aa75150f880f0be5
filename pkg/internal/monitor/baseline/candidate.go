package baseline

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// candidate is a step or a ramp that may have begun at Onset.
type candidate struct {
	Evidence evidence  `cbor:"evidence"`
	Onset    time.Time `cbor:"onset"`
	// Hours is the stretch of possible onsets that it stands for, and Windows counts those seen since.
	Hours   float64 `cbor:"hours"`
	Windows int     `cbor:"windows"`
	// Odds are its posterior odds against no change, as of the latest window.
	Odds float64 `cbor:"odds"`
	// Step is nil for a ramp.
	Step *step `cbor:"step"`
}

// step is what a step has beyond a ramp.
type step struct {
	// Transient is the evidence for a jump at the same time that dies away, and Passing its probability.
	Transient evidence `cbor:"transient"`
	Passing   float64  `cbor:"passing"`
	// Start is that of its first window, and Shock says that one came just before.
	Start time.Time `cbor:"start"`
	Shock bool      `cbor:"shock"`
	// Volatility and RampScores, by slot, are as they were before it.
	Volatility volatility           `cbor:"volatility"`
	RampScores [rampSlots][]float64 `cbor:"ramp_scores"`
}

// posterior is that of a candidate. It has no explanations if the candidate is too unlikely to matter.
type posterior struct {
	*candidate
	explanations []explanation
	// unit is what the filter's term is to a unit of δ: a ramp's δ is its rise so far, and its term a rate.
	unit          float64
	transientOdds float64
	// ice is how far that has moved each mode, if it is likelier than not, and otherwise nil.
	ice []float64
}

// weigh sets the candidate's Odds.
func (c *candidate) weigh(p *patterns, transientRate float64, now time.Time) posterior {
	post := posterior{candidate: c, unit: 1}
	e, prior, volatility := c.Evidence, c.Hours/changeEveryHours, 1.0
	if c.Step == nil {
		age := now.Sub(c.Onset).Hours()
		if age < rampEveryHours/2 {
			return post // So young a ramp cannot be told from a step.
		}
		post.unit, volatility = 1/age, 1+frontWidening*math.Exp(-age/frontHours)
		e = e.scaled(post.unit, 1)
	}
	free := p.free.explain(e, prior)
	if c.Step != nil {
		volatility = c.Step.Volatility.along(free.mean)
	}
	if c.Step != nil && c.Step.Shock {
		prior = shockOdds
	} else if explained := free.explained / volatility; explained < leastExplained {
		c.Odds = free.odds * math.Exp(explained/2)
		return post
	}
	e = e.scaled(1, volatility)
	post.explanations = p.explain(e, prior)
	for i, x := range post.explanations {
		if slices.Max(x.mean) > -slices.Min(x.mean) {
			post.explanations[i].odds *= riseShare
		}
	}
	var transients []explanation
	if c.Step != nil {
		transients = p.explain(c.Step.Transient.scaled(1, volatility), c.Hours*transientRate)
		if p.undo != nil {
			undo := p.undo.explain(e, min(c.Hours/p.undoHours, 1))
			undo.undoes = true
			post.explanations = append(post.explanations, undo)
		}
	}
	post.compete(transients, p.ice.explain(e, c))
	return post
}

// compete turns the prior odds of the explanations into posterior odds, and sets those of the candidate and its transient.
func (p *posterior) compete(transients, ice []explanation) {
	total, dof, lone := 0.0, stepDOF, loneDOF
	if p.Step == nil {
		dof, lone = rampDOF, rampDOF
	}
	for _, x := range slices.Concat(p.explanations, transients, ice) {
		total = max(total, x.explained)
	}
	sum := func(all []explanation, lone float64) (odds float64) {
		for _, x := range all {
			if x.precision == nil {
				odds += x.studentOdds(total, lone)
			} else {
				odds += x.studentOdds(total, dof)
			}
		}
		return odds
	}
	// The lighter tails of one mode alone say whether something has changed. What it was is judged under the same
	// tails for all, or any large change would pass for one of a single mode.
	changed, even := sum(p.explanations, lone), sum(p.explanations, dof)
	frozen := changed * (sum(ice, dof) / even)
	p.Odds, p.transientOdds = changed/(1+frozen), sum(transients, lone)
	if frozen > 1+changed+p.transientOdds {
		likeliest := slices.MaxFunc(ice, func(a, b explanation) int { return cmp.Compare(a.studentOdds(total, dof), b.studentOdds(total, dof)) })
		p.ice = likeliest.mean
	}
	for i := range p.explanations {
		x := &p.explanations[i]
		x.odds = p.Odds * (x.studentOdds(total, dof) / even)
	}
}

// studentOdds multiplies the odds by the likelihood ratio. The noise has an unknown scale, so what counts is the share
// of the total χ² that the explanation leaves.
func (x *explanation) studentOdds(total, dof float64) float64 {
	const mostLog = 500
	return x.odds * math.Exp(min((dof+float64(len(x.mean)))/2*math.Log((dof+total)/(dof+total-x.explained)), mostLog))
}

// moments are the mean and covariance of δ, given that there is a change, and the probability that it undoes the shift.
func (p *posterior) moments() (mean []float64, covariance matrix, undoes float64) {
	m := len(p.Evidence.Score)
	mean, covariance = make([]float64, m), newMatrix(m)
	for _, x := range p.explanations {
		share := x.odds / p.Odds
		floats.AddScaled(mean, share, x.mean)
		covariance.addOuter(1, share, x.mean)
		if x.precision != nil {
			covariance.blend(1, share, x.precision.inverse())
		} else if i := slices.IndexFunc(x.mean, func(size float64) bool { return size != 0 }); i >= 0 {
			covariance[i][i] += share * x.variance
		}
		if x.undoes {
			undoes = share
		}
	}
	covariance.addOuter(1, -1, mean)
	// A step is adopted on a few windows, and any mode may prove to be off. A ramp has been measured for weeks, and only
	// leaves room for the modes that have not yet followed.
	largest := floats.Norm(mean, math.Inf(1))
	for i, size := range mean {
		if p.Step != nil {
			size = 0
		}
		covariance[i][i] += square(unevenness * (largest - math.Abs(size)))
	}
	return mean, covariance, undoes
}

// detectable is the size of a step in one mode whose odds reach adoptOdds, if it is measured with the given sd.
func detectable(sd, spacingHours float64, modes int) float64 {
	m := float64(modes)
	needed := adoptOdds / (spacingHours / changeEveryHours / (4 * m) * min(sd/changeSD, 1))
	return sd * math.Sqrt(loneDOF*(math.Pow(needed, 2/(loneDOF+m))-1))
}

// grow makes room for more modes, of which the candidate says nothing.
func (c *candidate) grow(modes int) {
	pad := func(values []float64) []float64 { return append(values, make([]float64, modes-len(values))...) }
	all := []*evidence{&c.Evidence}
	if s := c.Step; s != nil {
		all = append(all, &s.Transient)
		s.Volatility = volatility{s.Volatility.Seen.within(newMatrix(modes)), s.Volatility.Expected.within(newMatrix(modes))}
		for i, score := range s.RampScores {
			s.RampScores[i] = pad(score)
		}
	}
	for _, e := range all {
		e.Score, e.Information = pad(e.Score), e.Information.within(newMatrix(modes))
	}
}
