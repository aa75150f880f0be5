package baseline

import (
	"math"
	"slices"
)

const (
	// gaugeWindows is how many values a gauge takes the median of. Three of them may be wrong.
	gaugeWindows = 7
	// A median farther than gaugeSigmas from the usual is not learned, so that a change does not teach before a rule sees it.
	gaugeSigmas = 4
	// leastDampingSD, of log damping, and leastMACLossSD are the least scatter that is believed.
	leastDampingSD, leastMACLossSD = 0.02, 0.002
)

// gauge watches a quantity that is not regressed on the weather: the median of its latest values, against how that
// median is usually spread. Frost has a spread of its own.
type gauge struct {
	Latest []float64 `cbor:"latest"`
	Warm   spread    `cbor:"warm"`
	Frost  spread    `cbor:"frost"`
}

func (g *gauge) median() float64 {
	sorted := slices.Sorted(slices.Values(g.Latest))
	return sorted[len(sorted)/2]
}

// add takes a value, and returns the median's shift from what is usual, or nil if that is not known yet. The
// shift's Expected is on the scale of the values.
func (g *gauge) add(value, leastSD float64, frost, learn bool) *Shift {
	g.Latest = append(g.Latest[max(len(g.Latest)+1-gaugeWindows, 0):], value)
	if len(g.Latest) <= gaugeWindows/2 {
		return nil
	}
	usual, median := &g.Warm, g.median()
	if frost {
		usual = &g.Frost
	}
	var shift *Shift
	if usual.Count >= leastSightings {
		// Neighbouring medians share their values, so a few of them understate the spread.
		variance := max(usual.Variance, leastSD*leastSD) * (1 + 3*gaugeWindows/float64(usual.Count))
		shift = &Shift{Mean: median - usual.Mean, SD: math.Sqrt(variance), Expected: usual.Mean}
	}
	if learn && (shift == nil || math.Abs(shift.Mean) < gaugeSigmas*shift.SD) {
		usual.add(median, math.MaxInt)
	}
	return shift
}

// accept takes the present median as the usual one.
func (g *gauge) accept(frost bool) {
	if len(g.Latest) == 0 {
		return
	}
	by := g.median() - g.Warm.Mean
	if frost {
		by = g.median() - g.Frost.Mean
	}
	g.Warm.Mean, g.Frost.Mean = g.Warm.Mean+by, g.Frost.Mean+by
}
