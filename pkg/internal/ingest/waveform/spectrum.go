package waveform

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/modald/modald/pkg/internal/numeric/dsp"
)

const (
	// A segment has a power of two of samples between these, and at most a quarter of the trace if that is long enough.
	shortestSegment, longestSegment = 32, 2048
	// floorDB stands for no power at all.
	floorDB = -300
)

// Spectrum is the trace's power spectral density by Welch's method, in decibels of (sample unit)²/Hz, from the
// first frequency above zero. It is nil if the trace is too short. A missing sample counts as the mean.
func (t *Trace) Spectrum() (frequencyHz, dB []float64) {
	n, length := len(t.Samples), shortestSegment
	if n < length {
		return nil, nil
	}
	for length < longestSegment && 8*length <= n {
		length *= 2
	}
	samples := t.centred()
	fft, taper := fourier.NewFFT(length), window.NewValues(window.Hann, length)
	segment, transform, power := make([]float64, length), make([]complex128, length/2+1), make([]float64, length/2+1)
	weight := 0.0
	for end := n; end >= length; end -= length / 2 {
		copy(segment, samples[end-length:])
		dsp.Detrend(segment)
		for k, v := range fft.Coefficients(transform, taper.Transform(segment)) {
			power[k] += real(v)*real(v) + imag(v)*imag(v)
		}
		for _, w := range taper {
			weight += w * w
		}
	}
	for k := 1; k < length/2; k++ {
		frequencyHz = append(frequencyHz, float64(k)*t.RateHz/float64(length))
		dB = append(dB, max(floorDB, 10*math.Log10(2*power[k]/(weight*t.RateHz))))
	}
	return frequencyHz, dB
}

// centred returns the samples about their mean, with 0 for those that are missing.
func (t *Trace) centred() []float64 {
	var sum, count float64
	for _, x := range t.Samples {
		if !math.IsNaN(float64(x)) {
			sum, count = sum+float64(x), count+1
		}
	}
	samples := make([]float64, len(t.Samples))
	for i, x := range t.Samples {
		if !math.IsNaN(float64(x)) {
			samples[i] = float64(x) - sum/count
		}
	}
	return samples
}
