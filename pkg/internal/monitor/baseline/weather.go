package baseline

import (
	"math"
	"slices"
	"time"
)

// Conditions is what the inputs say of one window. Its slices have an element for each of their terms.
type Conditions struct {
	Values  []float64 `cbor:"values"`
	PriorSD []float64 `cbor:"prior_sd"`
	// Frost runs from 0 when all is warm to 1. MayFreeze says that the thermometer is missing in a cold season.
	Frost     float64 `cbor:"frost"`
	MayFreeze bool    `cbor:"may_freeze"`
	// Quiet and Rough are how far the vibration level is below and above roughSigmas, in its own sds. Quiet stops at 1.
	Quiet float64 `cbor:"quiet"`
	Rough float64 `cbor:"rough"`
	// Measured says that there is a thermometer that works.
	Measured bool `cbor:"measured"`
	// Weather is about the environment channels, and Traffic about the vibration level.
	Weather cause `cbor:"weather"`
	Traffic cause `cbor:"traffic"`
	// Jump is how far the terms have jumped because a reading came back or leapt, or nil.
	Jump []float64 `cbor:"jump"`
}

// cause is the state of some of the inputs.
type cause struct {
	// Swing is how far their terms are from their usual values, or nil if there are no such inputs.
	Swing   []float64 `cbor:"swing"`
	Missing bool      `cbor:"missing"`
}

func (c *Conditions) frosty() bool { return c.Frost > 0.5 }

// placed returns list with values at a place, and zeros up to there.
func placed(list []float64, at int, values []float64) []float64 {
	return slices.Concat(list, make([]float64, at-len(list)), values)
}

// Weather turns readings into Conditions. The zero value has seen none.
type Weather struct {
	// Inputs only grows, since an input's place is that of its coefficients.
	Inputs []*input  `cbor:"inputs"`
	Now    time.Time `cbor:"now"`
}

// admit adds an input if it is new. There is one thermometer, whatever its name.
func (w *Weather) admit(kind, name string) {
	others := 0
	for _, in := range w.Inputs {
		if in.Kind == kind && (in.Name == name || kind == thermometerInput) {
			in.Name = name
			return
		}
		if in.Kind == otherInput {
			others++
		}
	}
	if kind != otherInput || others < mostOtherInputs {
		w.Inputs = append(w.Inputs, &input{Kind: kind, Name: name})
	}
}

// Step takes the readings and the vibration level, or 0, of the window that ends at now. It returns the conditions,
// and what is wrong with each channel that has had no usable reading for a while.
func (w *Weather) Step(cfg Config, now time.Time, readings map[string]float64, rms float64) (c Conditions, faults map[string]string) {
	for _, name := range cfg.Environment {
		if name == cfg.Thermometer {
			w.admit(thermometerInput, name)
		} else {
			w.admit(otherInput, name)
		}
	}
	if rms > 0 {
		w.admit(vibrationInput, "")
	}
	hours := now.Sub(w.Now).Hours()
	w.Now, faults = now, map[string]string{}
	for _, in := range w.Inputs {
		reading, present := readings[in.Name]
		if in.Kind == vibrationInput {
			reading = math.Log(rms)
		} else if !present || !in.wanted(cfg) {
			reading = math.NaN()
		}
		value, fault := in.check(now, reading)
		jumped := fault == "" && (in.take(now, value, hours) || in.Missing && in.Kind != vibrationInput)
		in.Missing = fault != "" && (in.Kind == vibrationInput || now.Sub(in.Read) > bridgedGap)
		if in.Missing && in.wanted(cfg) {
			faults[in.Name] = fault
		}
		c.add(in, now, hours, jumped)
	}
	return c, faults
}

func (c *Conditions) add(in *input, now time.Time, hours float64, jumped bool) {
	d, before, at := in.terms(in.Heat), slices.Clone(in.Values), len(c.Values)
	if in.Read.IsZero() {
		clear(d.values)
	}
	in.follow(d.values, hours)
	c.Values, c.PriorSD = append(c.Values, in.Values...), append(c.PriorSD, d.priorSD...)
	if jumped && before != nil {
		c.Jump = placed(c.Jump, at, minus(in.Values, before))
	}
	own := &c.Weather
	if in.Kind == vibrationInput {
		own = &c.Traffic
		if !in.Missing && in.Scale > 0 && in.Seen.Variance > 0 {
			beyond := (in.Heat.Now-in.Seen.Mean)/math.Sqrt(in.Seen.Variance) - roughSigmas
			c.Quiet, c.Rough = clamp(-beyond, 0, 1), clamp(beyond, 0, leapSigmas)
		}
	}
	// An input that has been gone for long is made up for by what the sources have learned since.
	lately := now.Sub(in.Read).Hours() < standInHours
	own.Swing, own.Missing = placed(own.Swing, at, minus(in.Values, in.Usual)), own.Missing || in.Missing && lately
	if in.Kind == thermometerInput && lately {
		c.Measured = !in.Missing
		c.Frost, c.MayFreeze = in.Heat.frost(), in.Missing && in.Heat.Lagged[2] < frostPossibleC
	}
}
