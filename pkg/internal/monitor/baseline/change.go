package baseline

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// A change of size δ would have added G·δ to each innovation ν, where G is the filter's response to it. So its log
// likelihood is δᵀs − δᵀJδ/2, with the score s = Σ GᵀS⁻¹ν and the information J = Σ GᵀS⁻¹G (Willsky and Jones, 1976).
// Its Bayes factor integrates that over a mixture of patterns for δ, and over the scale of the noise.

// evidence is that for one change, whose response the filter keeps in Slot.
type evidence struct {
	Slot        int       `cbor:"slot"`
	Score       []float64 `cbor:"score"`
	Information matrix    `cbor:"information"`
}

func newEvidence(f *kalman, slot, term int) evidence {
	f.open(slot, term)
	return evidence{slot, make([]float64, f.modes), newMatrix(f.modes)}
}

// observe adds a window, from what the filter's update left of it.
func (e *evidence) observe(f *kalman, whitened kernel.Matrix) {
	for a := range whitened.Rows {
		row := whitened.Data[a*whitened.RowStep:]
		response, innovation := row[f.slot(e.Slot):][:f.modes], -row[f.size()]
		for i, r := range response {
			e.Score[i] += r * innovation
			for j, other := range response {
				e.Information[i][j] += r * other
			}
		}
	}
}

// scaled returns the evidence in other units of δ, and under noise of another variance.
func (e evidence) scaled(unit, variance float64) evidence {
	score := floats.ScaleTo(make([]float64, len(e.Score)), unit/variance, e.Score)
	return evidence{e.Slot, score, newMatrix(len(score)).blend(0, unit*unit/variance, e.Information)}
}

// pattern is a Gaussian prior for δ. mean is nil for zero, and root is that of the covariance's determinant.
type pattern struct {
	mean      []float64
	precision matrix
	root      float64
}

// newPattern gives the chosen modes changeSD and a correlation, and holds the others still.
func newPattern(chosen []bool, correlation float64) pattern {
	const still = 1e-6
	c := correlated(len(chosen), changeSD, correlation)
	for i, row := range c {
		for j := range row {
			if !chosen[i] || !chosen[j] {
				row[j] = 0
			}
		}
		row[i] += still
	}
	l := c.factor()
	return pattern{nil, l.inverse(), l.root()}
}

// explanation is the posterior of δ under one pattern.
type explanation struct {
	mean []float64
	// precision is the factor of the posterior's, or nil if only one mode changes, which then has the given variance.
	precision cholesky
	variance  float64
	// explained is the χ² that it accounts for. odds are the prior odds times Occam's factor, and in the end the posterior odds.
	explained, odds float64
	undoes          bool
}

func (p *pattern) explain(e evidence, odds float64) explanation {
	x := explanation{mean: slices.Clone(e.Score), precision: p.precision.clone().blend(1, 1, e.Information).factor()}
	if p.mean != nil {
		pulled := e.Information.times(p.mean)
		x.explained = 2*dot(e.Score, p.mean) - dot(pulled, p.mean)
		floats.Sub(x.mean, pulled)
	}
	x.precision.solve(x.mean)
	x.explained += dot(x.mean, x.mean)
	x.precision.solveT(x.mean)
	x.odds = odds / (x.precision.root() * p.root)
	if p.mean != nil {
		floats.Add(x.mean, p.mean)
	}
	return x
}

// patterns are the ways in which the watched modes of a group may change.
type patterns struct {
	watched     []bool
	free, alike pattern
	// undo takes back the present shift. It is nil if there is none.
	undo *pattern
}

func newPatterns(watched []bool) *patterns {
	return &patterns{watched: slices.Clone(watched), free: newPattern(watched, 0), alike: newPattern(watched, alikeCorrelation)}
}

// explain shares the prior odds equally between four kinds of change: of all modes alike, of all freely, of one,
// and of some. Of the 2ᵐ sets of some modes only the likeliest counts: those that stand out when all are free.
func (p *patterns) explain(e evidence, odds float64) []explanation {
	const kinds, standsOut = 4, 5
	m := len(e.Score)
	all := []explanation{p.free.explain(e, odds/kinds), p.alike.explain(e, odds/kinds)}
	some, count, free := make([]bool, m), 0, all[0].precision.inverse()
	for i, watched := range p.watched {
		if !watched {
			continue
		}
		variance := 1 / (e.Information[i][i] + 1/(changeSD*changeSD))
		one := explanation{mean: make([]float64, m), variance: variance, explained: square(e.Score[i]) * variance}
		one.mean[i], one.odds = e.Score[i]*variance, odds/kinds/float64(m)*math.Sqrt(variance)/changeSD
		all = append(all, one)
		if some[i] = square(all[0].mean[i]) > standsOut*free[i][i]; some[i] {
			count++
		}
	}
	if count > 1 && count < m {
		all = append(all, new(newPattern(some, 0)).explain(e, odds/kinds/math.Exp2(float64(m))))
	}
	return all
}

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
}

// weigh sets the candidate's Odds.
func (c *candidate) weigh(p *patterns, transientRate float64, now time.Time) posterior {
	post := posterior{candidate: c, unit: 1}
	e, prior, dof, volatility := c.Evidence, c.Hours/changeEveryHours, stepDOF, 1.0
	if c.Step == nil {
		age := now.Sub(c.Onset).Hours()
		if age < rampEveryHours/2 {
			return post // So young a ramp cannot be told from a step.
		}
		post.unit, dof = 1/age, rampDOF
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
			undo := p.undo.explain(e, min(c.Hours/undoEveryHours, 1))
			undo.undoes = true
			post.explanations = append(post.explanations, undo)
		}
	}
	total := 0.0
	for _, x := range slices.Concat(post.explanations, transients) {
		total = max(total, x.explained)
	}
	c.Odds, post.transientOdds = studentOdds(post.explanations, total, dof), studentOdds(transients, total, dof)
	return post
}

// studentOdds multiplies each explanation's odds by its likelihood ratio, and returns their sum. The noise has an
// unknown scale, so what counts is the share of the total χ² that an explanation leaves.
func studentOdds(all []explanation, total, dof float64) (sum float64) {
	const mostLog = 500
	for i := range all {
		x := &all[i]
		x.odds *= math.Exp(min((dof+float64(len(x.mean)))/2*math.Log((dof+total)/(dof+total-x.explained)), mostLog))
		sum += x.odds
	}
	return sum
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
	for i := range covariance {
		covariance[i][i] += square(unevenness * floats.Norm(mean, math.Inf(1)))
	}
	return mean, covariance, undoes
}

// detectable is the size of a step in one mode whose odds reach adoptOdds, if it is measured with the given sd.
func detectable(sd, spacingHours float64, modes int) float64 {
	m := float64(modes)
	needed := adoptOdds / (spacingHours / changeEveryHours / (4 * m) * min(sd/changeSD, 1))
	return sd * math.Sqrt(stepDOF*(math.Pow(needed, 2/(stepDOF+m))-1))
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
