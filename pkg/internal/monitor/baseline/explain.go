package baseline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Explanation is one mode's baseline in an engineer's terms. It is zero for a mode with none.
type Explanation struct {
	// Watched tells whether the mode's baseline is learned.
	Watched bool `json:"watched"`
	// ExpectedHz is the frequency expected in the latest window that had the mode.
	ExpectedHz float64 `json:"expected_hz"`
	// ShiftPercent is the present shift from what is expected, and ShiftSDPercent its sd.
	ShiftPercent   float64 `json:"shift_percent"`
	ShiftSDPercent float64 `json:"shift_sd_percent"`
	// ScatterPercent is the sd of healthy windows about the regression, beyond their own error.
	ScatterPercent float64 `json:"scatter_percent"`
	// DetectablePercent is the smallest lasting step in this mode alone that would be told from none, at 99%, in
	// the latest conditions.
	DetectablePercent float64  `json:"detectable_percent"`
	Effects           []Effect `json:"effects"`
}

// Effect is how a mode's frequency follows one environment channel over part of its range.
type Effect struct {
	Channel        string  `json:"channel"`
	From           float64 `json:"from"`
	To             float64 `json:"to"`
	PercentPerUnit float64 `json:"percent_per_unit"`
	// Unit is "degree" for the thermometer, and else "unit".
	Unit string `json:"unit"`
}

// Condition is the range learned of one environment channel.
type Condition struct {
	Channel string  `json:"channel"`
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
	// Latest is nil if the latest window had no usable reading.
	Latest *float64 `json:"latest"`
}

// Watched tells whether the baseline of a track is learned.
func (b *Baseline) Watched(track int) bool { return track < len(b.Modes) && b.Modes[track].Watched }

// UsualHz is the mean frequency that has been learned of a track, or 0.
func (b *Baseline) UsualHz(track int) float64 {
	if track >= len(b.Modes) || b.Modes[track].Sightings == 0 {
		return 0
	}
	return math.Exp(b.Modes[track].Usual)
}

// Shift is that of a track's frequency, or nil if it is not watched.
func (b *Baseline) Shift(track int) *Shift {
	if g, k := b.find(track); g != nil && b.Modes[track].Watched {
		return g.shift(k)
	}
	return nil
}

// Adoptions counts the changes that have been adopted, undoings included.
func (b *Baseline) Adoptions() (count int) {
	for _, g := range b.Groups {
		count += g.Adoptions
	}
	return count
}

// Shifted tells whether any frequency has a shift, or seems about to.
func (b *Baseline) Shifted() bool {
	return slices.ContainsFunc(b.Groups, func(g *group) bool { return !g.Shifted.IsZero() || g.Leaning != nil })
}

// Explain describes the baseline of one track.
func (b *Baseline) Explain(cfg Config, w *Weather, track int) Explanation {
	if track >= len(b.Modes) || b.Modes[track].ExpectedHz == 0 {
		return Explanation{}
	}
	m := b.Modes[track]
	e := Explanation{Watched: m.Watched, ExpectedHz: m.ExpectedHz}
	if m.Inherited != nil {
		e.ShiftPercent, e.ShiftSDPercent = 100*math.Expm1(m.Inherited[0]), 100*m.Inherited[1]
	}
	g, k := b.find(track)
	if g == nil {
		return e
	}
	if s := g.shift(k); m.Inherited == nil {
		e.ShiftPercent, e.ShiftSDPercent = 100*math.Expm1(s.Mean), 100*cmp.Or(s.SD, s.Resolution)
	}
	scatter := g.Noise.White[k][k]
	covariances := g.Noise.covariances()
	for _, q := range covariances[:frostTerm] {
		scatter += q[k][k]
	}
	e.ScatterPercent = math.Sqrt(scatter)
	if g.Resolutions[k] > 0 {
		e.DetectablePercent = detectable(g.Resolutions[k], cmp.Or(b.Spacing.Hours(), 1), len(g.Tracks))
	}
	e.Effects = w.effects(cfg, func(values []float64) float64 { return g.effect(values)[k] })
	return e
}

// effects gives the mean slope over the range learned of each input, once all lags have settled. Frost has its own.
func (w *Weather) effects(cfg Config, effect func(values []float64) float64) (effects []Effect) {
	const frostBelowC, leastRangeC = 1, 1
	var before []float64
	for _, in := range w.Inputs {
		add := func(from, to float64, unit string) {
			low, high := in.terms(steadyHeat(from)).values, in.terms(steadyHeat(to)).values
			effects = append(effects, Effect{in.Name, from, to, effect(slices.Concat(before, minus(high, low))) / (to - from), unit})
		}
		switch seen := in.Seen; {
		case !in.wanted(cfg):
		case in.Kind == thermometerInput:
			for _, part := range [][2]float64{{seen.Min, min(seen.Max, frostBelowC)}, {max(seen.Min, frostBelowC), seen.Max}} {
				if part[1]-part[0] >= leastRangeC {
					add(part[0], part[1], "degree")
				}
			}
		case seen.Max > seen.Min:
			add(seen.Min, seen.Max, "unit")
		}
		before = append(before, make([]float64, len(in.Values))...)
	}
	return effects
}

// Ranges lists the environment channels that have been learned from.
func (w *Weather) Ranges(cfg Config) []Condition {
	ranges := []Condition{}
	for _, in := range w.Inputs {
		if in.wanted(cfg) && in.Seen.Count > 0 {
			c := Condition{Channel: in.Name, Min: in.Seen.Min, Max: in.Seen.Max}
			if !in.Missing {
				c.Latest = new(in.Heat.Now)
			}
			ranges = append(ranges, c)
		}
	}
	return ranges
}

// Unlearned says how the latest conditions are new to the baseline, or is empty if they are not.
func (b *Baseline) Unlearned(cfg Config, w *Weather) string {
	for _, in := range w.Inputs {
		if in.Kind == thermometerInput && !in.Missing && !b.Learned.IsZero() && in.Hours[in.cell()] < min(dayHours, cfg.Learn.Hours()/30) {
			return fmt.Sprintf("%s is %.1f °C, where the baseline has learned little or nothing", in.Name, in.Heat.Now)
		}
	}
	return ""
}
