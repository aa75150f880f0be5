package dsp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

const (
	// whiteningTaps is the length of the prediction-error filter, enough to take out the main resonances.
	whiteningTaps = 16
	// leastWeight leaves the events their say in a record that is little but sensor noise between them.
	leastWeight = 1.0 / 64
)

// BurstWeights gives a weight to each stretch of step samples: 1 where the structure is driven less than twice
// as hard as usual, and half as much for each doubling. Stretch k is judged together with those that follow,
// over reach stretches in all. The channels must be detrended, and step at least 16.
//
// The drive is measured by what a linear prediction misses, not by the response. That is as likely to be of
// one sign as of the other, so weights that depend on its size bias no mode; and the free decay after a burst,
// which tells the most, keeps its full weight.
func BurstWeights(channels [][]float64, step, reach int) []float64 {
	n := len(channels[0])
	power, own := make([]float64, (n+step-1)/step), make([]float64, (n+step-1)/step)
	// Many channels measure the drive well enough at a few of their samples.
	stride := min(4, max(1, len(channels)/2))
	errors := make([]float64, step/stride&^3)
	for _, x := range channels {
		taps := predictionErrorFilter(x)
		for k := range own {
			from := max(0, min(k*step-whiteningTaps+1, n-step-whiteningTaps+1))
			kernel.Decimate(errors, x[from:], taps, stride)
			own[k] = kernel.Dot(errors, errors)
		}
		if total := floats.Sum(own); total > 0 {
			floats.AddScaled(power, 1/total, own)
		}
	}
	weights := own
	for k := range weights {
		end := min(len(power), k+reach)
		weights[k] = floats.Sum(power[max(0, end-reach):end])
	}
	usual := slices.Sorted(slices.Values(weights))[len(weights)/2]
	for k, v := range weights {
		weights[k] = 1
		if v > 2*usual {
			weights[k] = max(leastWeight, math.Exp2(-math.Floor(math.Log2(v/usual))))
		}
	}
	return weights
}

// predictionErrorFilter fits an autoregression by the Levinson-Durbin recursion. The last tap, 1, is the newest sample's.
func predictionErrorFilter(x []float64) []float64 {
	var correlation, previous [whiteningTaps]float64
	// With zeros beyond its end the correlations are those of a real signal, and the filter is stable.
	head := (len(x) - whiteningTaps) &^ 3
	kernel.Decimate(correlation[:], x, x[:head], 1)
	for lag := range correlation {
		correlation[lag] += kernel.Dot(x[head+lag:], x[head:])
	}
	taps := make([]float64, whiteningTaps)
	taps[0] = 1
	missed := correlation[0] * (1 + 1e-9)
	for m := 1; m < whiteningTaps && missed > 0; m++ {
		reflection := 0.0
		for i, v := range taps[:m] {
			reflection -= v * correlation[m-i] / missed
		}
		copy(previous[:], taps)
		for i := 1; i <= m; i++ {
			taps[i] += reflection * previous[m-i]
		}
		missed *= 1 - reflection*reflection
	}
	slices.Reverse(taps)
	return taps
}
