package baseline

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// aftermath is a group's comparison of the modes after a shock with those before.
type aftermath struct {
	// Since is the time of the shock, and Before each mode's shift then.
	Since  time.Time `cbor:"since"`
	Before []float64 `cbor:"before"`
	// Begun says that the filter has taken a window since, and Sightings counts those of each mode.
	Begun     bool  `cbor:"begun"`
	Sightings []int `cbor:"sightings"`
	Adoptions int   `cbor:"adoptions"`
}

// begins tells whether a sample is the first after the shock. a may be nil.
func (a *aftermath) begins(s *sample) bool { return a != nil && !a.Begun && s.Time.After(a.Since) }

func (a *aftermath) count(s *sample) {
	if a == nil || !s.Time.After(a.Since) {
		return
	}
	a.Begun = true
	for _, mode := range s.Seen {
		if mode < len(a.Sightings) {
			a.Sightings[mode]++
		}
	}
}

// Shock raises the prior odds of a step at the first window after a time, and begins a comparison with what went
// before. A comparison that is under way carries on.
func (b *Baseline) Shock(at time.Time) {
	for _, g := range b.Groups {
		if g.Aftermath != nil {
			g.Aftermath.Since, g.Aftermath.Begun = at, false
			clear(g.Aftermath.Sightings)
		} else if g.Filter != nil && g.Noise.Windows >= leastSightings {
			g.Aftermath = &aftermath{Since: at, Before: g.Filter.mean(shiftTerm), Sightings: make([]int, g.Filter.modes), Adoptions: g.Adoptions}
		}
	}
}

// Move is how far a mode has moved since a shock, as the log of a ratio.
type Move struct {
	Track    int
	Mean, SD float64
}

// Aftermath returns the moves of the modes that have been seen since the shock, and the odds that there was a change
// which has not been adopted yet. compared is false if too little had been learned before.
func (b *Baseline) Aftermath() (moves []Move, odds float64, compared bool) {
	for _, g := range b.Groups {
		a := g.Aftermath
		if a == nil {
			continue
		}
		compared = true
		mean, covariance := g.Filter.mean(shiftTerm), g.Filter.covariance(shiftTerm)
		for i, before := range a.Before {
			mean[i] -= before
		}
		if i := slices.IndexFunc(g.Steps, func(c *candidate) bool { return c.Step.Shock }); i >= 0 {
			c, free := g.Steps[i], newPattern(slices.Repeat([]bool{true}, len(mean)), 0)
			x := free.explain(c.Evidence.scaled(1, max(c.Step.Volatility.along(c.Evidence.Score), 1)), 1)
			if a.Adoptions == g.Adoptions {
				clear(mean)
				covariance = newMatrix(len(mean))
			}
			floats.Add(mean, x.mean)
			covariance.blend(1, 1, x.precision.inverse())
			odds += c.Odds
		}
		if g.Held != nil {
			odds++
		}
		for i, sightings := range a.Sightings {
			if sightings > 0 {
				moves = append(moves, Move{g.Tracks[i], mean[i] / 100, math.Sqrt(covariance[i][i]) / 100})
			}
		}
	}
	slices.SortFunc(moves, func(a, b Move) int { return a.Track - b.Track })
	return moves, odds, compared
}

// EndAftermath ends the comparison.
func (b *Baseline) EndAftermath() {
	for _, g := range b.Groups {
		g.Aftermath = nil
	}
}
