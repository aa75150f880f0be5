package modal

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// toneDamping is less than any structure has, stay cables included.
	toneDamping = 0.0003
	// wanderingDamping is the most that a machine's wandering speed is taken to mimic.
	wanderingDamping = 0.005
	// minCycles is the shortest stretch in which a lightly damped mode's energy has had time to roam.
	minCycles = 160
	// parts is the number of parts of a stretch whose energies are compared.
	parts = 10
	// A tone with a Strength under faint is fitted with a damping that it does not have. A mode whose half-power
	// band spans broadBins of the whole record's spectrum cannot look like a line there.
	faint     = 0.9
	broadBins = 8
)

// isTone reports whether the estimate is a steady tone and no mode: it has next to no damping, its energy is far
// steadier than that of a randomly driven mode with its damping could be, or it is faint and one sharp line.
func (e *Estimate) isTone() bool {
	// Only the share Strength of the energy is the pole's own. The rest is noise, which is steady too.
	if e.undamped() || e.steady(e.Strength) {
		return true
	}
	broad := 2*e.Damping*e.FrequencyHz*e.Fit.seconds() > broadBins
	return e.Strength < faint && (broad || e.steady(1)) && e.isLine()
}

func (e *Estimate) undamped() bool { return e.Damping+2*e.DampingSpread.SD() < toneDamping }

// grows reports whether the damping is too far below zero for a steady tone. A mode looks so when the lags are too few
// to part it from strong forcing beside it.
func (e *Estimate) grows() bool { return e.undamped() && e.Damping < -wanderingDamping }

// steady tells whether the given share of the energy varies too little for a mode. A machine need not run
// throughout, so each louder stretch of 40% of the record is tried too, more strictly.
func (e *Estimate) steady(share float64) bool {
	if e.Damping > wanderingDamping {
		return false
	}
	energy := e.envelope.energy
	length, mean := len(energy)*2/5, stat.Mean(energy, nil)
	for from := 0; length >= parts && from+length <= len(energy); from += length / 4 {
		if stretch := energy[from : from+length]; stat.Mean(stretch, nil) > 1.2*mean && e.unsteadiness(stretch) < 0.15*share {
			return true
		}
	}
	return e.unsteadiness(energy) < 0.3*share
}

// unsteadiness is how much the energies of some blocks vary, over how much a mode's would.
func (e *Estimate) unsteadiness(energy []float64) float64 {
	cycles := e.FrequencyHz * e.Fit.seconds() * float64(len(energy)) / float64(len(e.envelope.energy))
	if cycles < minCycles {
		return 1
	}
	means := make([]float64, parts)
	for i := range means {
		means[i] = stat.Mean(energy[i*len(energy)/parts:(i+1)*len(energy)/parts], nil)
	}
	// A mode's energy forgets itself at twice its decay rate, so its mean over a part has this relative variance.
	// Parts shorter than that memory are alike, and show less of it.
	x := max(1e-3, 4*math.Pi*e.Damping*cycles/parts)
	expected := min(0.25, 2*(x+math.Expm1(-x))/(x*x))
	mean, sd := stat.MeanStdDev(means, nil)
	return sd / mean / math.Sqrt(expected)
}

// isLine tells whether the spectrum of the whole record has, near the pole, one bin far above those around it.
func (e *Estimate) isLine() bool {
	// The taper spreads a line over lobe bins to each side.
	const lobe, around, lineRatio = 3, 12, 25
	power := e.zoom()
	centre := len(power) / 2
	reach := min(centre-around-1, around+int(3*e.FrequencySpread.SD()*e.Fit.seconds()))
	peak := centre - reach + floats.MaxIdx(power[centre-reach:centre+reach+1])
	return power[peak] > lineRatio*max(floats.Max(power[peak-around:peak-lobe+1]), floats.Max(power[peak+lobe:peak+around+1]))
}

// zoom is the periodogram of the record along the pole's shape, with the pole's frequency in the middle.
func (e *Estimate) zoom() []float64 {
	const bins = 512
	m := e.Fit.Moments
	last := m.Blocks[len(m.Blocks)-1]
	from, to := m.Blocks[0][0].From, last[len(last)-1].To
	sums := make([]complex128, bins)
	phase, turn := complex(1, 0), cmplx.Rect(1, -cmplx.Phase(e.pair.Value))
	for n := from; n < to; n++ {
		var sample complex128
		for c, v := range m.Past(n)[:m.Channels] {
			sample += complex(v*real(e.Shape[c]), -v*imag(e.Shape[c]))
		}
		sums[(n-from)*bins/(to-from)] += sample * phase
		phase *= turn
	}
	fft, power := fourier.NewCmplxFFT(bins), make([]float64, bins)
	spectrum := fft.Coefficients(nil, window.HannComplex(sums))
	for k := range power {
		power[k] = abs2(spectrum[fft.ShiftIdx(k)])
	}
	return power
}
