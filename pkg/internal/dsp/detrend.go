package dsp

// Detrend subtracts from x its least-squares fit by straight pieces, joined at knots about spacing samples
// apart. That removes an offset, a slope and slow drift, and has no start-up transient as a filter would.
func Detrend(x []float64, spacing int) {
	if len(x) < 2 {
		clear(x)
		return
	}
	pieces := max(1, len(x)/max(2, spacing))
	piece := func(k int) []float64 { return x[k*len(x)/pieces : (k+1)*len(x)/pieces] }
	// The normal equations for the heights of the knots are tridiagonal.
	diagonal, beside, height := make([]float64, pieces+1), make([]float64, pieces), make([]float64, pieces+1)
	for k := range pieces {
		var sum, moment float64
		for i, v := range piece(k) {
			sum += v
			moment += v * float64(i)
		}
		n := float64(len(piece(k)))
		ramp, square := (n-1)/2, (n-1)*(2*n-1)/(6*n) // Σu and Σu² for u = i/n
		diagonal[k] += n - 2*ramp + square
		diagonal[k+1] += square
		beside[k] = ramp - square
		height[k] += sum - moment/n
		height[k+1] += moment / n
	}
	for k := range pieces {
		ratio := beside[k] / diagonal[k]
		diagonal[k+1] -= ratio * beside[k]
		height[k+1] -= ratio * height[k]
	}
	height[pieces] /= diagonal[pieces]
	for k := pieces - 1; k >= 0; k-- {
		height[k] = (height[k] - beside[k]*height[k+1]) / diagonal[k]
		samples := piece(k)
		start, slope := height[k], (height[k+1]-height[k])/float64(len(samples))
		for i := range samples {
			samples[i] -= start + slope*float64(i)
		}
	}
}
