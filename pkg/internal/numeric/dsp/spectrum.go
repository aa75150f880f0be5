package dsp

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Welch holds the Fourier transforms of evenly spread, Hann-windowed segments of some channels.
type Welch struct {
	// Length is the number of samples in a segment. Bin k lies at k/Length of the sample rate.
	Length int
	// Starts holds the first sample of each segment.
	Starts []int
	// bins[k] has a row for each segment, holding the real parts of all channels and then the imaginary ones.
	bins []linalg.Mat
}

// NewWelch transforms at most maxSegments segments of the given length, which overlap by half at most. Each
// loses its mean and slope first. There must be at least one segment's worth of samples.
func NewWelch(a *linalg.Arena, channels [][]float64, length, maxSegments int) *Welch {
	slack := len(channels[0]) - length
	segments := min(maxSegments, 1+2*slack/length)
	w := &Welch{Length: length, bins: make([]linalg.Mat, length/2+1)}
	for k := range w.bins {
		w.bins[k] = a.Mat(segments, 2*len(channels))
	}
	for s := range segments {
		w.Starts = append(w.Starts, s*slack/max(1, segments-1))
	}
	fft, taper := fourier.NewFFT(length), window.NewValues(window.Hann, length)
	floats.Scale(1/math.Sqrt(float64(segments*length)), taper)
	l := len(channels)
	segment, transform := make([]float64, length), make([]complex128, len(w.bins))
	for s, start := range w.Starts {
		for c, x := range channels {
			copy(segment, x[start:])
			Detrend(segment)
			floats.Mul(segment, taper)
			for k, v := range fft.Coefficients(transform, segment) {
				row := w.bins[k].Data[s*w.bins[k].RowStep:]
				row[c], row[l+c] = real(v), imag(v)
			}
		}
	}
	return w
}

// Bin has a row for each segment, holding the real parts of all channels and then the imaginary ones.
func (w *Welch) Bin(k int) linalg.Mat { return w.bins[k] }

// At is the transform of one segment of one channel at bin k.
func (w *Welch) At(k, segment, channel int) complex128 {
	row := w.bins[k].Row(segment)
	return complex(row[channel], row[len(row)/2+channel])
}

// SteadyPower returns the mean spectrum of the channels. Within the bins first to last, no segment counts for more
// than twice the usual one, so that a lorry or a train does not impose the spectrum of its own force.
func (w *Welch) SteadyPower(first, last int) []float64 {
	own, weights := linalg.View(len(w.Starts), len(w.bins), make([]float64, len(w.Starts)*len(w.bins))), make([]float64, len(w.Starts))
	for k, bin := range w.bins {
		for s := range w.Starts {
			own.Set(s, k, kernel.Dot(bin.Row(s), bin.Row(s)))
		}
	}
	for s := range weights {
		weights[s] = floats.Sum(own.Row(s)[first : last+1])
	}
	most := 2 * slices.Sorted(slices.Values(weights))[len(weights)/2]
	for s, level := range weights {
		if weights[s] = 1; level > most && most > 0 {
			weights[s] = most / level
		}
	}
	power := make([]float64, len(w.bins))
	linalg.View(1, len(power), power).MulAdd(2/float64(w.bins[0].Cols), linalg.View(1, len(weights), weights), own)
	return power
}

// MedianPower returns the spectrum, summed over the channels, that half of the segments exceed at each bin.
func (w *Welch) MedianPower() []float64 {
	power, own := make([]float64, len(w.bins)), make([]float64, len(w.Starts))
	for k, bin := range w.bins {
		for s := range own {
			own[s] = kernel.Dot(bin.Row(s), bin.Row(s))
		}
		slices.Sort(own)
		power[k] = own[len(own)/2]
	}
	return power
}

// Power returns the spectrum of each channel, scaled to a sum of 1, added up over the channels.
func (w *Welch) Power() []float64 {
	total, own := make([]float64, len(w.bins)), make([]float64, len(w.bins))
	channels := w.bins[0].Cols / 2
	for c := range channels {
		sum := 0.0
		for k, bin := range w.bins {
			own[k] = 0
			for s := range bin.Rows {
				own[k] += bin.At(s, c)*bin.At(s, c) + bin.At(s, channels+c)*bin.At(s, channels+c)
			}
			sum += own[k]
		}
		for k, v := range own {
			if sum > 0 {
				total[k] += v / sum
			}
		}
	}
	return total
}

// SingularValues returns the largest count singular values of the cross-spectral matrix at bin k. They come
// from power iteration, which is exact enough for a picture: where it is slow, the values are close anyway.
func (w *Welch) SingularValues(a *linalg.Arena, k, count int) []float64 {
	const iterations = 10
	defer a.Release(a.Mark())
	products := a.Gram(w.bins[k])
	n := products.Rows / 2
	density := make([]complex128, n*n)
	for i := range n {
		for j := range n {
			density[i*n+j] = complex(products.At(i, j)+products.At(n+i, n+j), products.At(n+i, j)-products.At(i, n+j))
		}
	}
	values, vector, image := make([]float64, count), make([]complex128, n), make([]complex128, n)
	for r := range values {
		for i := range vector {
			vector[i] = cmplx.Rect(1/math.Sqrt(float64(n)), float64(i*i+r))
		}
		for range iterations {
			values[r] = powerStep(density, vector, image)
		}
		for i, u := range vector {
			for j, v := range vector {
				density[i*n+j] -= complex(values[r], 0) * u * cmplx.Conj(v)
			}
		}
	}
	slices.Sort(values)
	slices.Reverse(values)
	return values
}

// powerStep replaces the unit vector by its image under the square matrix m, scaled to unit length, and
// returns the length that the image had.
func powerStep(m, vector, image []complex128) float64 {
	size := 0.0
	for i := range image {
		var sum complex128
		for j, v := range m[i*len(vector):][:len(vector)] {
			sum += v * vector[j]
		}
		image[i] = sum
		size += real(sum)*real(sum) + imag(sum)*imag(sum)
	}
	if size = math.Sqrt(size); size > 0 {
		for i, v := range image {
			vector[i] = complex(real(v)/size, imag(v)/size)
		}
	}
	return size
}
