package dsp

import (
	"math"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// retimeReach is the half length of the interpolating filter, which is then exact to 60 dB up to MaxFill.
const retimeReach = 16

// Retime sets dst[t] to the band-limited value of src at t/(1+skew), for a skew far below 1. It returns the range
// of dst for which src reaches far enough. The rest is copied.
func Retime(dst, src []float64, skew float64) (from, to int) {
	// One filter serves a run of samples over which the delay changes by a thousandth of a sample.
	run := int(max(1, min(256, 1e-3/math.Abs(skew))))
	copy(dst, src)
	var taps [2 * retimeReach]float64
	from = retimeReach + 1
	for to = from; to < len(dst); {
		count := min(run, len(dst)-to)
		middle := float64(count-1) / 2
		whole, fraction := math.Modf((float64(to)+middle)/(1+skew) - middle)
		first := int(whole) - retimeReach + 1
		if first+count+len(taps) > len(src) {
			break
		}
		for i := range taps {
			taps[i] = windowedSinc(float64(i-retimeReach+1) - fraction)
		}
		kernel.Decimate(dst[to:to+count], src[first:], taps[:], 1)
		to += count
	}
	return from, to
}

// windowedSinc is the ideal interpolator under Blackman's window.
func windowedSinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	cos := math.Cos(math.Pi * x / retimeReach)
	return math.Sin(math.Pi*x) / (math.Pi * x) * (0.34 + 0.5*cos + 0.16*cos*cos)
}
