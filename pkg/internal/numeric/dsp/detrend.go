package dsp

// Detrend subtracts from x its least-squares straight line.
//
// Slower drift is left for the fit, where it becomes a real pole. A high-pass filter would cut a notch into
// the noise, which no pole describes and which biases the lowest mode of a noisy record.
func Detrend(x []float64) {
	n := float64(len(x))
	var sum, moment float64
	at := -(n - 1) / 2
	for _, v := range x {
		sum += v
		moment += v * at
		at++
	}
	mean, slope := sum/n, moment/max(0.5, n*(n*n-1)/12)
	at = -(n - 1) / 2
	for i := range x {
		x[i] -= mean + slope*at
		at++
	}
}
