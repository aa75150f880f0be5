package dsp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// ramp is 0, 1, 2, …. A line is that plus a constant over each stretch, which makes vector operations of it all.
var ramp = floats.Span(make([]float64, rampLength), 0, rampLength-1)

const rampLength = 256

// Detrend subtracts from x its least-squares straight line.
//
// Slower drift is left for the fit, where it becomes a real pole. A high-pass filter would cut a notch into
// the noise, which no pole describes and which biases the lowest mode of a noisy record.
func Detrend(x []float64) {
	n := float64(len(x))
	middle := (n - 1) / 2
	var sum, moment float64
	for from := 0; from < len(x); from += rampLength {
		stretch := x[from:min(len(x), from+rampLength)]
		own := floats.Sum(stretch)
		sum, moment = sum+own, moment+kernel.Dot(stretch, ramp)+own*(float64(from)-middle)
	}
	mean, slope := sum/n, moment/max(0.5, n*(n*n-1)/12)
	for from := 0; from < len(x); from += rampLength {
		stretch := x[from:min(len(x), from+rampLength)]
		floats.AddScaled(stretch, -slope, ramp[:len(stretch)])
		floats.AddConst(-mean-slope*(float64(from)-middle), stretch)
	}
}
