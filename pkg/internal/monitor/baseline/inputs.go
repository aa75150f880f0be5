package baseline

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// Limits on a reading.
const (
	// A thermometer that reads outside coldestC to hottestC is broken. One that reads above kelvinFrom is in kelvin.
	coldestC, hottestC = -70, 130
	kelvinFrom, zeroCK = 200, 273.15
	// stuckAfter and stuckReadings are how long a thermometer may repeat one value exactly.
	stuckAfter    = 8 * time.Hour
	stuckReadings = 6
	// bridgedGap is the longest time without a reading over which the last one still stands.
	bridgedGap = 3 * time.Hour
	// wildReading is beyond any instrument's range, and keeps squares finite.
	wildReading = 1e12
	// A reading that leaps by leapSigmas of all that were seen may be another sensor, or another unit.
	leapSigmas = 6
	// An input other than the thermometer is centred and scaled by its first scalingReadings. Its terms stay within
	// widestTerm, since no regression holds beyond that.
	scalingReadings, widestTerm = 24, 30
	// seenReadings is the memory of an input's mean and variance.
	seenReadings = 2000
)

// The kinds of input. They are stored.
const (
	thermometerInput = "thermometer"
	vibrationInput   = "vibration"
	otherInput       = "other"
)

// input is a measured cause that the frequencies are regressed on. The reading of the vibration level is its log.
type input struct {
	Kind string `cbor:"kind"`
	// Name is that of its environment channel.
	Name string `cbor:"name"`
	// Read is when it last gave a usable reading, and Missing says that this no longer stands.
	Read    time.Time `cbor:"read"`
	Missing bool      `cbor:"missing"`
	// Repeats counts the readings equal to Last since Changed.
	Last    float64   `cbor:"last"`
	Repeats int       `cbor:"repeats"`
	Changed time.Time `cbor:"changed"`
	// Seen sums up the readings, and Hours has the time that a thermometer has spent in each of its cells.
	Seen  spread          `cbor:"seen"`
	Hours map[int]float64 `cbor:"hours"`
	// Centre and Scale turn a reading into the value of a term. They are fixed once Scale is set.
	Centre float64 `cbor:"centre"`
	Scale  float64 `cbor:"scale"`
	// Heat has the reading and its lags, whatever their unit.
	Heat heat `cbor:"heat"`
	// Values are those of its terms, and Usual their recent means, which stand in while it is missing.
	Values []float64 `cbor:"values"`
	Usual  []float64 `cbor:"usual"`
}

// spread sums up the values of one quantity.
type spread struct {
	Count    int     `cbor:"count"`
	Mean     float64 `cbor:"mean"`
	Variance float64 `cbor:"variance"`
	Min      float64 `cbor:"min"`
	Max      float64 `cbor:"max"`
}

// add forgets over the given number of values, but for the extremes.
func (s *spread) add(value float64, memory int) {
	if s.Count++; s.Count == 1 {
		s.Min, s.Max = value, value
	}
	weight, before := 1/float64(min(s.Count, memory)), value-s.Mean
	s.Mean += weight * before
	s.Variance += weight * (before*(value-s.Mean) - s.Variance)
	s.Min, s.Max = min(s.Min, value), max(s.Max, value)
}

// wanted tells whether the settings still have the input's environment channel, in its role.
func (in *input) wanted(cfg Config) bool {
	return in.Kind != vibrationInput && slices.Contains(cfg.Environment, in.Name) && (in.Name == cfg.Thermometer) == (in.Kind == thermometerInput)
}

// cell names the neighbourhood of a temperature.
func (in *input) cell() int {
	const stepC = 4
	return int(math.Floor(in.Heat.Lagged[1] / stepC))
}

// check returns a reading as it is used, or says why it cannot be.
func (in *input) check(now time.Time, reading float64) (value float64, fault string) {
	if !(math.Abs(reading) < wildReading) {
		return 0, "has no reading"
	}
	if in.Kind != thermometerInput {
		return reading, ""
	}
	if value = reading; value > kelvinFrom {
		value -= zeroCK
	}
	if value < coldestC || value > hottestC {
		return 0, fmt.Sprintf("reads %.4g, which is no temperature in °C", reading)
	}
	if in.Repeats++; reading != in.Last || in.Changed.IsZero() {
		in.Last, in.Changed, in.Repeats = reading, now, 0
	}
	if in.Repeats >= stuckReadings && now.Sub(in.Changed) >= stuckAfter {
		return 0, fmt.Sprintf("is stuck at %.4g", reading)
	}
	return value, ""
}

// take advances the lags by a reading, and tells whether it leapt.
func (in *input) take(now time.Time, value, hours float64) (leapt bool) {
	if in.Read.IsZero() {
		in.Heat = steadyHeat(value)
	}
	leapt = in.Seen.Count >= scalingReadings && square(value-in.Heat.Now) > square(leapSigmas)*in.Seen.Variance
	in.Heat.advance(value, now.Sub(in.Read).Hours())
	in.Read = now
	in.Seen.add(value, seenReadings)
	if in.Kind == thermometerInput {
		if in.Hours == nil {
			in.Hours = map[int]float64{}
		}
		in.Hours[in.cell()] += min(hours, dayHours)
	} else if in.Seen.Count >= scalingReadings && in.Scale == 0 {
		in.Centre, in.Scale = in.Seen.Mean, math.Sqrt(in.Seen.Variance)
	}
	return leapt
}

// terms gives the input's terms for a state of its readings.
func (in *input) terms(h heat) *design {
	d := &design{}
	scaled := func(x, scale float64) float64 {
		if in.Scale == 0 {
			return 0
		}
		return clamp((x-in.Centre)/scale, -widestTerm, widestTerm)
	}
	switch in.Kind {
	case thermometerInput:
		h.addTo(d)
	case vibrationInput:
		// Mass goes with the square of the level, and softening with its log, so the slope may bend at the centre.
		d.add(scaled(h.Now, 1), vibrationSD)
		d.add(max(scaled(h.Now, 1), 0), vibrationSD)
	default:
		d.add(scaled(h.Now, in.Scale), otherSD)
		d.add(scaled(h.Lagged[1], in.Scale), otherSD)
	}
	return d
}

// follow sets Values from the terms that were read. Those of a missing input fade to their usual ones.
func (in *input) follow(read []float64, hours float64) {
	if in.Usual == nil {
		in.Values, in.Usual = slices.Clone(read), slices.Clone(read)
	}
	settle, fade := gain(hours, swingHours), gain(hours, sources[daysTerm].tauHours)
	if in.Kind == vibrationInput {
		fade = 1
	}
	for i, value := range read {
		if in.Missing {
			in.Values[i] += (in.Usual[i] - in.Values[i]) * fade
		} else {
			in.Values[i], in.Usual[i] = value, in.Usual[i]+(value-in.Usual[i])*settle
		}
	}
}
