package baseline

import (
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	day = 24 * time.Hour
	// A thermometer that reads outside coldestC to hottestC is broken. One that reads above kelvinFrom is in kelvin.
	coldestC, hottestC = -70, 130
	kelvinFrom, zeroCK = 200, 273.15
	// stuckAfter and stuckReadings are how long a thermometer may repeat one value exactly.
	stuckAfter    = 8 * time.Hour
	stuckReadings = 6
	// bridgedGap is the longest time without a reading over which the last one still stands.
	bridgedGap = 3 * time.Hour
	// longestSettling is how long after a gap the lagged temperatures are distrusted, at most.
	longestSettling = day
	// frostBelowC is the temperature under which part of a structure may be frozen. It is above zero because
	// one thermometer does not feel the coldest part.
	frostBelowC = 2.5
	// meltAboveC is the temperature from which ice is surely melting.
	meltAboveC = 1
	// mostExtras bounds the environment channels, beside the thermometer, that are regressed on.
	mostExtras = 8
	extraLag   = day
	// wildReading is beyond any instrument's range, and keeps squares finite.
	wildReading = 1e12
	noReading   = "has no reading"
)

var (
	// lagHours are the time constants of the lagged temperatures: a deck's skin, its body, and the ground.
	lagHours = [3]float64{3, 12, 48}
	// iceDegreeHours is how much frost fills each of three stores of ice, which warmth empties at the same rate.
	iceDegreeHours = [3]float64{30, 150, 500}
	// lingerHours are the time constants with which a frost is forgotten.
	lingerHours = [2]float64{48, 168}
)

// Regime is a kind of weather, which has a model of its own.
type Regime int

const (
	unmeasured Regime = iota // there is no thermometer, or it is broken
	warm
	frost
	regimes
)

// heat is what a structure remembers of the temperature, in °C, and of frost, from 0 to 1.
type heat struct {
	Now    float64
	Lagged [3]float64
	Ice    [3]float64
	Linger [2]float64
}

// steadyHeat is the state after a long time at one temperature.
func steadyHeat(celsius float64) heat {
	frozen := coldness(celsius)
	return heat{celsius, [3]float64{celsius, celsius, celsius}, [3]float64{frozen, frozen, frozen}, [2]float64{frozen, frozen}}
}

// coldness rises from 0 to 1 as the temperature falls through freezing.
func coldness(celsius float64) float64 { return clamp((meltAboveC-celsius)/3, 0, 1) }

func (h *heat) advance(celsius, hours float64) {
	h.Now = celsius
	for i, tau := range lagHours {
		h.Lagged[i] += (celsius - h.Lagged[i]) * -math.Expm1(-hours/tau)
	}
	for i, capacity := range iceDegreeHours {
		h.Ice[i] = clamp(h.Ice[i]-h.Lagged[0]*hours/capacity, 0, 1)
	}
	for i, tau := range lingerHours {
		h.Linger[i] += (coldness(h.Lagged[0]) - h.Linger[i]) * -math.Expm1(-hours/tau)
	}
}

func (h *heat) regime() Regime {
	if min(h.Now+frostBelowC-meltAboveC, h.Lagged[0], h.Lagged[1]) < frostBelowC || h.Ice[2] > 0 {
		return frost
	}
	return warm
}

// Conditions is the weather of one window, as the baseline sees it.
type Conditions struct {
	Regime Regime
	Heat   heat
	// Unread is how long the thermometer has been of no use.
	Unread time.Duration
	// Extras holds the reading and the lagged reading of each other channel, or NaN.
	Extras [][2]float64
}

// Weather turns readings into Conditions. The zero value has seen none. Its exported fields are its state.
type Weather struct {
	Thermometer string
	Heat        heat
	// Read is when the thermometer last gave a usable reading, Trusted when Heat was last good, and Settled when
	// it will be so again after a gap.
	Read, Trusted, Settled time.Time
	// Usual is the time between the last two usable readings.
	Usual time.Duration
	// Repeats counts the readings equal to Last since Changed.
	Last    float64
	Changed time.Time
	Repeats int
	// Extras only grows, since a channel's place is that of its coefficients.
	Extras []extra
}

type extra struct {
	Name         string
	Last, Lagged float64
	Read         time.Time
}

// Step takes the readings of the window that ends at now. It returns the conditions, and what is wrong with
// each channel that has had no usable reading for a while.
func (w *Weather) Step(cfg Config, now time.Time, readings map[string]float64) (Conditions, map[string]string) {
	faults := map[string]string{}
	var c Conditions
	if w.Thermometer = cfg.Thermometer; w.Thermometer != "" {
		fault := w.readThermometer(now, readings)
		bridged := now.Sub(w.Read) <= bridgedGap
		if !bridged {
			faults[w.Thermometer] = fault
		}
		if bridged && !now.Before(w.Settled) {
			c.Regime, w.Trusted = w.Heat.regime(), now
		} else if !w.Trusted.IsZero() {
			c.Unread = now.Sub(w.Trusted)
		}
		c.Heat = w.Heat
	}
	c.Extras = w.readExtras(cfg, now, readings, faults)
	return c, faults
}

// readExtras returns Conditions.Extras, and adds to faults.
func (w *Weather) readExtras(cfg Config, now time.Time, readings map[string]float64, faults map[string]string) (extras [][2]float64) {
	for _, name := range cfg.Environment {
		known := slices.ContainsFunc(w.Extras, func(e extra) bool { return e.Name == name })
		if name != w.Thermometer && !known && len(w.Extras) < mostExtras {
			w.Extras = append(w.Extras, extra{Name: name})
		}
	}
	for i := range w.Extras {
		e, values := &w.Extras[i], [2]float64{math.NaN(), math.NaN()}
		if e.Name != w.Thermometer && slices.Contains(cfg.Environment, e.Name) {
			if value, ok := readings[e.Name]; ok && math.Abs(value) < wildReading {
				e.read(now, value)
			}
			if now.Sub(e.Read) <= bridgedGap {
				values = [2]float64{e.Last, e.Lagged}
			} else {
				faults[e.Name] = noReading
			}
		}
		extras = append(extras, values)
	}
	return extras
}

func (e *extra) read(now time.Time, value float64) {
	e.Lagged += (value - e.Lagged) * -math.Expm1(-now.Sub(e.Read).Hours()/extraLag.Hours())
	e.Last, e.Read = value, now
}

// readThermometer advances Heat, or says why it cannot.
func (w *Weather) readThermometer(now time.Time, readings map[string]float64) string {
	reading, ok := readings[w.Thermometer]
	if !ok || math.IsNaN(reading) {
		return noReading
	}
	celsius := reading
	if reading > kelvinFrom {
		celsius -= zeroCK
	}
	if celsius < coldestC || celsius > hottestC {
		return fmt.Sprintf("reads %.4g, which is no temperature in °C", reading)
	}
	if w.Repeats++; reading != w.Last || w.Changed.IsZero() {
		w.Last, w.Changed, w.Repeats = reading, now, 0
	}
	if w.Repeats >= stuckReadings && now.Sub(w.Changed) >= stuckAfter {
		return fmt.Sprintf("is stuck at %.4g", reading)
	}
	if w.Read.IsZero() {
		w.Heat = steadyHeat(celsius)
	} else {
		gap := now.Sub(w.Read)
		w.Heat.advance(celsius, gap.Hours())
		// Windows a day apart, say, have no better to offer, so only a gap well beyond the usual counts.
		if gap > max(2*bridgedGap, 3*w.Usual) && w.Usual > 0 {
			w.Settled = now.Add(min(gap/2, longestSettling))
		}
		w.Usual = gap
	}
	w.Read = now
	return ""
}

func clamp(x, lo, hi float64) float64 { return max(lo, min(x, hi)) }

func square(x float64) float64 { return x * x }
