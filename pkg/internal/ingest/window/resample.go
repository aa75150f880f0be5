package window

import (
	"math"
	"slices"
	"sync"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// The interpolator is a sinc under a Kaiser window. It is flat to 0.42 of the lower of the two rates, and
// 80 dB down from 0.58.
const (
	halfTaps   = 16
	kaiserBeta = 8
	// phases is the number of fractions of a sample for which taps are tabled. Taking the nearest adds
	// noise that is 60 dB or more below the signal.
	phases = 1024
)

// interpolator holds a row of taps for each fraction from 0 to 1.
type interpolator struct {
	half int
	rows [][]float64
}

// sameRateInterpolator serves nearly every structure, so its table is made once.
var sameRateInterpolator = sync.OnceValue(func() *interpolator { return newInterpolator(1) })

// interpolatorFor returns the interpolator that takes every step-th sample without aliasing.
func interpolatorFor(step float64) *interpolator {
	if step <= 1+maxClockError {
		return sameRateInterpolator()
	}
	return newInterpolator(step)
}

func newInterpolator(step float64) *interpolator {
	p := &interpolator{half: 2 * int(math.Ceil(halfTaps*step/2)), rows: make([][]float64, int(phases/step)+1)}
	for phase := range p.rows {
		row, sum := make([]float64, 2*p.half), 0.0
		for i := range row {
			x := float64(i-p.half+1) - float64(phase)/float64(len(p.rows)-1)
			row[i] = sinc(x/step) * besselI0(kaiserBeta*math.Sqrt(1-x*x/float64(p.half*p.half)))
			sum += row[i]
		}
		for i := range row {
			row[i] /= sum
		}
		p.rows[phase] = row
	}
	return p
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-12*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// resample returns n values of src, at from, from+step, …. One next to a missing sample is missing.
func resample(src []float64, from, step float64, n int, spare *scratch) []float64 {
	dst := make([]float64, n)
	known := slices.IndexFunc(src, func(x float64) bool { return !math.IsNaN(x) })
	if known < 0 {
		fillMissing(dst)
		return dst
	}
	// Without its offset a constant channel stays exactly constant.
	p, offset := interpolatorFor(step), src[known]
	margin := p.half + 2 + int(step)
	padded, last := pad(sized(&spare.padded, len(src)+2*margin), src, offset, margin), len(src)-1
	for j := range dst {
		position := min(max(from+float64(j)*step, -1), float64(last)+1)
		whole := math.Floor(position)
		i := int(whole)
		taps := p.rows[int((position-whole)*float64(len(p.rows)-1)+0.5)]
		dst[j] = offset + kernel.Dot(taps, padded[margin+i-p.half+1:])
		if math.IsNaN(src[min(max(i, 0), last)] + src[min(i+1, last)]) {
			dst[j] = math.NaN()
		}
	}
	return dst
}

// pad fills padded with src less an offset, with straight lines across its gaps and a margin at each end. The margin
// is the signal turned about its end point, since a window closes before the samples after it have come.
func pad(padded, src []float64, offset float64, margin int) []float64 {
	padded[margin-1] = 0
	inner, known := padded[margin:margin+len(src)], -1
	for i, x := range src {
		if math.IsNaN(x) {
			inner[i] = padded[margin+i-1]
			continue
		}
		inner[i] = x - offset
		for j := known + 1; j < i && known >= 0; j++ {
			inner[j] += (inner[i] - inner[known]) * float64(j-known) / float64(i-known)
		}
		known = i
	}
	last := len(src) - 1
	for i := 1; i <= margin; i++ {
		padded[margin-i] = 2*inner[0] - inner[min(i, last)]
		padded[margin+last+i] = 2*inner[last] - inner[max(last-i, 0)]
	}
	return padded
}
