package baseline

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// adopt moves a change into the shift, and corrects the rest of the state for having learned without it.
func (g *group) adopt(p *posterior) {
	mean, covariance, undoes := p.moments()
	before := g.Filter.mean(shiftTerm)
	floats.Scale(p.unit, mean)
	g.Filter.adopt(p.Evidence.Slot, mean, covariance.blend(p.unit*p.unit, 0, covariance))
	g.Steps, g.Adoptions, g.AfterShock = nil, g.Adoptions+1, g.Aftermath != nil && p.Step != nil
	g.Stepping, g.Stepped, g.Adopted = nil, time.Time{}, g.Now
	clear(g.Surprises)
	if p.Step == nil {
		g.Ramps = nil
	} else {
		g.Stepped = p.Step.Start
		// What the step has left in the volatility and in the ramps' scores is taken out again.
		g.Noise.Volatility = p.Step.Volatility
		g.Ramps = slices.DeleteFunc(g.Ramps, func(ramp *candidate) bool { return !ramp.Onset.Before(p.Onset) })
		for _, ramp := range g.Ramps {
			ramp.Evidence.Score = p.Step.RampScores[ramp.Evidence.Slot-2*stepSlots]
		}
	}
	if g.Shifted.IsZero() {
		g.Shifted = p.Onset
	}
	if undoes > 0.5 {
		if hours := p.Onset.Sub(g.Shifted).Hours(); hours < excursionHours {
			g.Noise.Sources[0].add(clamp(hours/(2*sources[0].tauHours), 0, 1), outer(before))
			g.Noise.Transients++
		}
		g.settle()
	}
}

// faded tells whether the shift and its rate are both within fadeSigmas of zero, in every mode.
func (g *group) faded() bool {
	for _, term := range []int{shiftTerm, rateTerm} {
		covariance := g.Filter.covariance(term)
		for i, mean := range g.Filter.mean(term) {
			if square(mean) > square(fadeSigmas)*covariance[i][i] {
				return false
			}
		}
	}
	return true
}

// settle takes the structure to be as it was before any change.
func (g *group) settle() {
	g.Filter.pin(rateTerm)
	g.Filter.pin(shiftTerm)
	g.Shifted, g.AfterShock = time.Time{}, false
}

// outlive takes a rise that has lasted as normal, or it would hide any later drop. It may yet prove to have been
// the season, and so is learned as one spell of that source.
func (g *group) outlive() {
	if g.Shifted.IsZero() || g.Now.Sub(g.Adopted).Hours() < riseHours {
		return
	}
	rise, covariance := g.Filter.mean(shiftTerm), g.Filter.covariance(shiftTerm)
	for i := range rise {
		if rise[i] > fadeSigmas*math.Sqrt(covariance[i][i]) {
			g.accept(i)
		} else {
			rise[i] = 0
		}
	}
	if slices.Max(rise) > 0 {
		g.Noise.Sources[seasonTerm].add(1, outer(rise))
	}
}

// accept moves a mode's shift into its intercept.
func (g *group) accept(mode int) {
	f := g.Filter
	if a := g.Aftermath; a != nil && mode < len(a.Before) {
		a.Before[mode] -= *f.at(mode, shiftTerm)
	}
	f.pour(f.place(mode, shiftTerm), f.place(mode, interceptTerm), 1)
	f.clear(f.place(mode, shiftTerm))
	f.clear(f.place(mode, rateTerm))
	f.round()
	if !slices.ContainsFunc(f.mean(shiftTerm), func(shift float64) bool { return shift != 0 }) {
		g.Shifted, g.AfterShock = time.Time{}, false
	}
}

// impose makes part of a mode's intercept a shift of the given size and variance.
func (g *group) impose(mode int, shift, variance float64) {
	f := g.Filter
	g.accept(mode)
	doubt := newMatrix(f.modes)
	doubt[mode][mode] = variance
	*f.at(mode, shiftTerm) = shift
	f.widen(shiftTerm, 1, doubt)
	f.pour(f.place(mode, shiftTerm), f.place(mode, interceptTerm), -1)
	f.round()
	if g.Adopted = g.Now; g.Shifted.IsZero() {
		g.Shifted = g.Now.Add(-time.Duration(excursionHours) * time.Hour)
	}
}
