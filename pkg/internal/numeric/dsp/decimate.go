// Package dsp prepares one channel for the fit, and estimates spectra for people to look at.
package dsp

import (
	"math"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// MaxFill is the most of the Nyquist range that the band may fill after decimation.
const MaxFill = 0.8

// Decimator low-passes a signal and keeps every Factor-th sample.
//
// Its response is flat up to MaxFill of the new Nyquist frequency, and 80 dB down for all that would fold
// onto that band. In between, its power is antisymmetric about the Nyquist frequency, so that white noise
// stays white. A filter that left the top of the spectrum empty would make the record predictable there, and
// the fit would spend its strongest states on the filter.
type Decimator struct {
	Factor int
	taps   []float64
}

// reach is the half length of the filter, in output samples.
const reach = 32

// NewDecimator designs the filter for a factor of 2 or more.
func NewDecimator(factor int) Decimator {
	// The taps are the cosine transform of the response, by the midpoint rule. Frequencies are in units of
	// the new Nyquist frequency.
	const points, top, steepness = 200, 2 - MaxFill, 2.85
	d := Decimator{factor, make([]float64, 2*reach*factor)}
	half := len(d.taps) / 2
	for k := range points {
		frequency := (float64(k) + 0.5) * top / points
		gain := math.Cos(math.Pi/4*(1+math.Erf(steepness*(frequency-1)/(1-MaxFill)))) * top / points / float64(factor)
		step := math.Pi * frequency / float64(factor)
		// cos((i+½)·step) by its recurrence.
		previous, current, twice := math.Cos(step/2), math.Cos(step/2), 2*math.Cos(step)
		for i := range half {
			d.taps[half+i] += gain * current
			previous, current = current, twice*current-previous
		}
	}
	for i := range half {
		d.taps[half-1-i] = d.taps[half+i]
	}
	return d
}

// SamplesFor is the number of inputs that give n outputs.
func SamplesFor(n, factor int) int {
	if factor <= 1 {
		return n
	}
	return (n + 2*reach - 1) * factor
}

// DecimatedLen is the number of outputs that n inputs give. Only those that the filter covers whole are kept.
func DecimatedLen(n, factor int) int {
	if factor <= 1 {
		return n
	}
	return max(0, n/factor-2*reach+1)
}

// Touched is the range of outputs to which the inputs from to to−1 matter much. It may reach beyond the record.
func (d Decimator) Touched(from, to int) (first, end int) {
	const core = 10 // output samples to each side, which hold all but a thousandth of the filter's energy
	return from/d.Factor - reach - core, to/d.Factor - reach + core + 1
}

// Apply filters src into dst, which must have DecimatedLen elements.
func (d Decimator) Apply(dst, src []float64) { kernel.Decimate(dst, src, d.taps, d.Factor) }
