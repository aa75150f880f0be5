package baseline

import (
	"fmt"
	"math"
	"slices"
)

// sureSigmas is the 99% point of a shift's posterior.
const sureSigmas = 2.68

// Explanation is one mode's baseline in an engineer's terms. It is zero for a mode with none.
type Explanation struct {
	// Watched tells whether the mode's baseline is learned.
	Watched bool `json:"watched"`
	// ExpectedHz is the frequency expected in the latest window that had the mode.
	ExpectedHz float64 `json:"expected_hz"`
	// ShiftPercent is the present shift from what is expected, and ShiftSDPercent its sd.
	ShiftPercent   float64 `json:"shift_percent"`
	ShiftSDPercent float64 `json:"shift_sd_percent"`
	// ScatterPercent is the sd of healthy windows about the regression.
	ScatterPercent float64 `json:"scatter_percent"`
	// DetectablePercent is the smallest lasting change in this mode alone that can be told from none, at 99%, in
	// the latest conditions. A rule needs a shift that far beyond its own change.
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

// Explain describes the baseline of one track.
func (b *Baseline) Explain(cfg Config, w *Weather, track int) Explanation {
	if track >= len(b.Modes) || b.Modes[track].Sightings < leastForExpectation {
		return Explanation{}
	}
	m, r := b.Modes[track], b.Latest.Regime
	now := m.Frequency.level()
	_, _, scatter := b.predict(cfg, track, r, b.newDesign(r, b.Latest))
	return Explanation{
		Watched:           m.Watched,
		ExpectedHz:        m.ExpectedHz,
		ShiftPercent:      100 * math.Expm1(now.value),
		ShiftSDPercent:    100 * math.Sqrt(now.variance),
		ScatterPercent:    100 * math.Sqrt(scatter),
		DetectablePercent: 100 * sureSigmas * math.Sqrt(now.variance),
		Effects:           append(b.thermalEffects(cfg, track), b.otherEffects(cfg, w, track)...),
	}
}

// thermalEffects gives the mean slope over the frosty and the warm temperatures learned, once all lags have settled.
func (b *Baseline) thermalEffects(cfg Config, track int) []Effect {
	const leastRangeC = 1
	var effects []Effect
	for _, r := range []Regime{frost, warm} {
		learned := b.Climates[r].Celsius
		from, to := learned.Min, learned.Max
		if r == frost {
			to = min(to, frostBelowC)
		} else {
			from = max(from, frostBelowC)
		}
		if cfg.Thermometer != "" && to-from >= leastRangeC && b.Modes[track].Fits[r].Count >= leastSightings {
			slope := b.slope(cfg, track, r, Conditions{Heat: steadyHeat(from)}, Conditions{Heat: steadyHeat(to)}, to-from)
			effects = append(effects, Effect{cfg.Thermometer, from, to, slope, "degree"})
		}
	}
	return effects
}

func (b *Baseline) otherEffects(cfg Config, w *Weather, track int) []Effect {
	var effects []Effect
	for i, s := range b.Extras[:len(b.Latest.Extras)] {
		if name := w.Extras[i].Name; s.Max > s.Min && slices.Contains(cfg.Environment, name) {
			from, to := b.Latest, b.Latest
			from.Extras, to.Extras = slices.Clone(from.Extras), slices.Clone(to.Extras)
			from.Extras[i], to.Extras[i] = [2]float64{s.Min, s.Min}, [2]float64{s.Max, s.Max}
			effects = append(effects, Effect{name, s.Min, s.Max, b.slope(cfg, track, b.Latest.Regime, from, to, s.Max-s.Min), "unit"})
		}
	}
	return effects
}

func (b *Baseline) slope(cfg Config, track int, r Regime, from, to Conditions, units float64) (percentPerUnit float64) {
	low, _, _ := b.predict(cfg, track, r, b.newDesign(r, from))
	high, _, _ := b.predict(cfg, track, r, b.newDesign(r, to))
	return 100 * (high - low) / units
}

// Ranges lists the environment channels that have been learned from.
func (b *Baseline) Ranges(cfg Config, w *Weather) []Condition {
	ranges := []Condition{}
	if lowest, highest, ok := b.celsiusLearned(); ok && cfg.Thermometer != "" {
		c := Condition{Channel: cfg.Thermometer, Min: lowest, Max: highest}
		if b.Latest.Regime != unmeasured {
			c.Latest = new(b.Latest.Heat.Now)
		}
		ranges = append(ranges, c)
	}
	for i, reading := range b.Latest.Extras {
		if s, name := b.Extras[i], w.Extras[i].Name; s.Count > 0 && name != cfg.Thermometer && slices.Contains(cfg.Environment, name) {
			c := Condition{Channel: name, Min: s.Min, Max: s.Max}
			if !math.IsNaN(reading[0]) {
				c.Latest = new(reading[0])
			}
			ranges = append(ranges, c)
		}
	}
	return ranges
}

func (b *Baseline) celsiusLearned() (lowest, highest float64, ok bool) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, c := range b.Climates {
		if c.Celsius.Count > 0 {
			lowest, highest, ok = min(lowest, c.Celsius.Min), max(highest, c.Celsius.Max), true
		}
	}
	return lowest, highest, ok
}

// Unlearned says how the latest conditions are new to the baseline, or is empty if they are not.
func (b *Baseline) Unlearned(cfg Config) string {
	// A cell is still learned from up to its quota, but a fraction of that is enough to watch by.
	const newShare = 6
	c := b.Latest
	switch {
	case b.Learned.IsZero():
		return ""
	case c.Regime != unmeasured && b.Climates[c.Regime].Cells[c.cell()] < cellQuota(cfg)/newShare:
		after := map[Regime]string{frost: " in frost or thaw"}[c.Regime]
		return fmt.Sprintf("%s is %.1f °C%s, where the baseline has learned little or nothing", cfg.Thermometer, c.Heat.Now, after)
	case b.Unfamiliar && c.Regime == unmeasured:
		return "most modes are outside the range learned, and with no thermometer that may be the season or a loss of stiffness"
	case b.Unfamiliar:
		return "the environment readings and their recent course are unlike any that the baseline has learned"
	}
	return ""
}
