package ssi

import (
	"slices"

	"github.com/modald/modald/pkg/internal/numeric/dsp"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// peaks is a first look at a record's spectrum, from which the lags and an open band are chosen. It holds the
// power in each bin up to the Nyquist frequency, or nothing.
type peaks []float64

// lookForPeaks looks only if the band reaches so low that it may call for more than the usual lags.
func lookForPeaks(a *linalg.Arena, channels [][]float64, rateHz, lowHz float64) peaks {
	const (
		segments = 12
		// A segment holds this many periods of the band's low end, or of slowestHz, which few bridges are below.
		periods, slowestHz = 10, 0.125
		shortest, longest  = 1024, 1 << 16
	)
	if lowHz*usualLags >= rateHz {
		return nil
	}
	defer a.Release(a.Mark())
	length := 64
	for length < longest && 2*length <= len(channels[0])/6 && float64(length) < max(shortest, periods*rateHz/max(lowHz, slowestHz)) {
		length *= 2
	}
	return dsp.NewWelch(a, channels, length, segments).Power()
}

func (p peaks) length() int { return 2 * (len(p) - 1) }

// at tells whether bin k stands out from the octaves below and above it.
func (p peaks) at(k int) bool {
	const prominence, enough = 3, 64
	median := func(x []float64) float64 {
		var some []float64
		for i := 0; i < len(x); i += 1 + len(x)/enough {
			some = append(some, x[i])
		}
		slices.Sort(some)
		return some[len(some)/2]
	}
	return p[k] >= max(p[k-1], p[k+1]) && p[k] > prominence*median(p[k/2:k]) && p[k] > prominence*median(p[k+1:min(len(p), 2*k+1)])
}

// slowestPeriod is the period, in samples, of the lowest peak above the given share of the rate, or 0 if there
// is none so low that it calls for more than the usual lags.
func (p peaks) slowestPeriod(low float64) float64 {
	const firstBin = 3
	for k := max(firstBin, int(low*float64(p.length()))); k <= p.length()/usualLags; k++ {
		if p.at(k) {
			return float64(p.length()) / float64(k)
		}
	}
	return 0
}

// fastestPeriod is that of the highest peak in the open band. There must be a peak.
func (p peaks) fastestPeriod() float64 {
	k := int(openBand * float64(len(p)-1))
	for !p.at(k) {
		k--
	}
	return float64(p.length()) / float64(k)
}
