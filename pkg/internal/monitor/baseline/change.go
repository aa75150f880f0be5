package baseline

import (
	"math"
	"slices"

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
	// undo takes back the present shift, once in undoHours. It is nil if there is none.
	undo      *pattern
	undoHours float64
	ice       ice
}

func newPatterns(watched []bool) *patterns {
	return &patterns{watched: slices.Clone(watched), free: newPattern(watched, 0), alike: newPattern(watched, alikeCorrelation), ice: newIce(len(watched))}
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
