package baseline

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// leaning is a change that is likelier than not, and not yet adopted.
type leaning struct {
	Mean     []float64 `cbor:"mean"`
	Variance []float64 `cbor:"variance"`
	Doubt    float64   `cbor:"doubt"`
}

// freeSlot returns the lowest slot from first on that none of the candidates has.
func freeSlot(candidates []*candidate, first int) int {
	for slices.ContainsFunc(candidates, func(c *candidate) bool { return c.Evidence.Slot == first }) {
		first++
	}
	return first
}

// propose opens the candidates that begin at a sample, and returns the slots that they take.
func (g *group) propose(s *sample) []int {
	g.proposeStep(s)
	step := g.Steps[len(g.Steps)-1]
	slots := []int{step.Evidence.Slot, step.Step.Transient.Slot}
	if !g.learning() {
		g.proposeRamp(s.Time)
		slots = append(slots, g.Ramps[len(g.Ramps)-1].Evidence.Slot)
	}
	return slots
}

// proposeStep opens a step at a sample, in the place of the least likely.
func (g *group) proposeStep(s *sample) {
	const young = 2
	if len(g.Steps) == stepSlots {
		worth := func(c *candidate) float64 {
			switch {
			case c.Windows > longestStepWindows, c.Step.Passing > 0.9 && c.Windows > longestStepWindows/3:
				return -1
			case c.Step.Shock && g.Aftermath != nil:
				return math.Inf(1)
			}
			return c.Odds + c.Step.Passing
		}
		least := slices.MinFunc(g.Steps[:stepSlots-young], func(a, b *candidate) int { return cmp.Compare(worth(a), worth(b)) })
		g.Noise.Transients += least.Step.Passing
		g.Steps = slices.DeleteFunc(g.Steps, func(c *candidate) bool { return c == least })
	}
	slot := freeSlot(g.Steps, 0)
	opened := &step{Transient: newEvidence(g.Filter, stepSlots+slot, transientTerm), Start: s.Start, Shock: s.AfterShock, Volatility: g.Noise.Volatility.clone()}
	for _, ramp := range g.Ramps {
		opened.RampScores[ramp.Evidence.Slot-2*stepSlots] = slices.Clone(ramp.Evidence.Score)
	}
	g.Steps = append(g.Steps, &candidate{Evidence: newEvidence(g.Filter, slot, shiftTerm), Onset: s.Time, Hours: s.Hours, Step: opened})
}

// proposeRamp opens a ramp if one is due. The others are thinned so that their ages stay in even ratios.
func (g *group) proposeRamp(now time.Time) {
	age := func(i int) float64 {
		switch {
		case i < 0:
			return longestRampHours
		case i == len(g.Ramps):
			return rampEveryHours / 2
		}
		return now.Sub(g.Ramps[i].Onset).Hours()
	}
	if len(g.Ramps) > 0 && age(len(g.Ramps)-1) < rampEveryHours {
		return
	}
	if len(g.Ramps) == rampSlots {
		likeliest := slices.MaxFunc(g.Ramps, func(a, b *candidate) int { return cmp.Compare(a.Odds/a.Hours, b.Odds/b.Hours) })
		crowded, least := 0, math.Inf(1)
		for i, ramp := range g.Ramps {
			if room := age(i-1) / age(i+1); room < least && ramp != likeliest {
				crowded, least = i, room
			}
		}
		if age(0) > longestRampHours && g.Ramps[0] != likeliest {
			crowded = 0
		} else {
			g.Ramps[max(crowded-1, 1-crowded)].Hours += g.Ramps[crowded].Hours
		}
		g.Ramps = slices.Delete(g.Ramps, crowded, crowded+1)
	}
	g.Ramps = append(g.Ramps, &candidate{Evidence: newEvidence(g.Filter, freeSlot(g.Ramps, 2*stepSlots), rateTerm), Onset: now, Hours: rampEveryHours})
}

// priors returns the patterns of change. While all modes are still being learned they cover all, for the transients' sake.
func (g *group) priors() *patterns {
	chosen := g.Watched
	if g.learning() {
		chosen = slices.Repeat([]bool{true}, len(chosen))
	}
	if g.patterns == nil || !slices.Equal(g.patterns.watched, chosen) {
		g.patterns = newPatterns(chosen)
	}
	g.patterns.undo = nil
	g.patterns.ice.allow(g)
	if !g.Shifted.IsZero() {
		shift, covariance := g.Filter.mean(shiftTerm), g.Filter.covariance(shiftTerm)
		floats.Scale(-1, shift)
		l := covariance.blend(1, 1, correlated(len(shift), leastWhiteSD, 0)).factor()
		g.patterns.undo = &pattern{shift, l.inverse(), l.root()}
		g.patterns.undoHours = max(undoEveryHours, g.Now.Sub(g.Shifted).Hours())
	}
	return g.patterns
}

// decide weighs the candidates against each other, the transients and no change at all, and adopts the likeliest
// if a change is sure. It tells whether it has.
func (g *group) decide() (adopted bool) {
	priors := g.priors()
	var best posterior
	var stepOdds, rampOdds float64
	otherwise := 1.0
	g.Icing = nil
	for _, c := range slices.Concat(g.Steps, g.Ramps) {
		p := c.weigh(priors, g.Noise.transientRate(), g.Now)
		if best.candidate == nil || c.Odds > best.Odds {
			best = p
		}
		if c.Step == nil {
			rampOdds += c.Odds
			continue
		}
		if floats.Sum(p.ice) > floats.Sum(g.Icing) {
			g.Icing = p.ice
		}
		stepOdds, otherwise, c.Step.Passing = stepOdds+c.Odds, otherwise+p.transientOdds, p.transientOdds
	}
	for _, c := range g.Steps {
		c.Step.Passing /= stepOdds + rampOdds + otherwise
	}
	g.Leaning, g.Stepping = nil, nil
	if !g.learning() && stepOdds > otherwise && best.explanations != nil {
		g.Stepping, _, _ = best.moments()
	}
	switch odds := (stepOdds + rampOdds) / otherwise; {
	case g.learning():
	case odds >= adoptOdds:
		g.adopt(&best)
		return true
	case g.Shifted.IsZero() && odds > 1 && best.explanations != nil:
		mean, covariance, _ := best.moments()
		g.Leaning = &leaning{Mean: mean, Doubt: 1 / (1 + odds)}
		for i := range mean {
			g.Leaning.Variance = append(g.Leaning.Variance, covariance[i][i])
		}
	case !g.Shifted.IsZero() && g.faded():
		g.settle()
	}
	return false
}
