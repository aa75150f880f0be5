package spectral

import (
	"cmp"
	"math"
	"slices"
)

// Peak is a peak of a spectrum that is no accident.
type Peak struct {
	Bin, HalfWidth float64
	// Clear tells that anyone who looks at the spectrum would point at it.
	Clear bool

	// evidence is the log odds against the model.
	evidence float64
}

// Certain reports whether chance is ruled out, however low the peak is.
func (p Peak) Certain() bool { return p.evidence > certainEvidence }

// Reach is how far from the top a pole may lie and still account for the peak.
func (p Peak) Reach() float64 {
	const slack = 0.01 // of the frequency: the top of a rough peak is not quite its pole
	return max(p.HalfWidth, slack*p.Bin, 1)
}

// Resonance is one that would explain the peak. It has no shape.
func (p Peak) Resonance() Resonance {
	return Resonance{Bin: p.Bin, Damping: max(0, p.HalfWidth-2*blur) / p.Bin}
}

// Holds reports whether a pole at the given place accounts for the peak.
func (p Peak) Holds(bin float64) bool { return math.Abs(bin-p.Bin) <= p.Reach() }

const (
	// A peak stands leastRatio above the model and above the valleys on both sides, with leastEvidence, which chance
	// gives somewhere in a few spectra of a hundred. A clear one has clearRatio and clearEvidence.
	leastRatio, leastEvidence = 1.7, 10
	// certainEvidence is beyond chance.
	certainEvidence           = 14
	clearRatio, clearEvidence = 6, 20
	// valleyReach is how far from a peak, as a share of its frequency, the valleys are sought.
	valleyReach = 0.3
	// firstPeakBin is the lowest bin in which a peak can be told from drift.
	firstPeakBin = 5
)

// Unexplained returns the peaks of the record, rising, that stand above the model and are no wider than a mode with
// maxDamping. The spectrum is an average over the given number of segments. Each peak is taken at the
// smoothing that shows it best.
func (c Comparison) Unexplained(segments int, maxDamping float64) []Peak {
	const binsPerStep = 1.5 // independent values in a smoothed one
	var found, peaks []Peak
	for step := 1; step == 1 || float64(4*step) < maxDamping*float64(c.First+len(c.Record)); step *= 2 {
		c.Record, c.Model = smooth(c.Record, step), smooth(c.Model, step)
		for k := max(1, firstPeakBin*step-c.First); k < len(c.Record)-1; k++ {
			if p, ok := c.peakAt(k, binsPerStep*float64(segments*step)); ok && p.HalfWidth < maxDamping*p.Bin+2*blur {
				found = append(found, p)
			}
		}
	}
	slices.SortFunc(found, func(p, q Peak) int { return cmp.Compare(q.evidence, p.evidence) })
	for _, p := range found {
		if same := slices.IndexFunc(peaks, func(q Peak) bool { return q.Holds(p.Bin) || p.Holds(q.Bin) }); same >= 0 {
			peaks[same].Clear = peaks[same].Clear || p.Clear
			continue
		}
		peaks = append(peaks, p)
	}
	slices.SortFunc(peaks, func(p, q Peak) int { return cmp.Compare(p.Bin, q.Bin) })
	return peaks
}

// peakAt describes the peak at place k, if there is one. Each value is the mean of count independent ones.
func (c Comparison) peakAt(k int, count float64) (p Peak, ok bool) {
	record, excess := c.Record, c.Record[k]/c.Model[k]
	if excess < leastRatio || record[k] <= record[k-1] || record[k] < record[k+1] {
		return p, false
	}
	reach := max(4, int(valleyReach*float64(c.First+k)))
	below := slices.Clone(record[max(0, k-reach):k])
	slices.Reverse(below)
	lowValley, lowWidth := descend(record[k], below)
	highValley, highWidth := descend(record[k], record[k+1:min(len(record), k+1+reach)])
	prominence := record[k] / max(lowValley, highValley)
	// The top is the vertex of a parabola through the logarithms.
	before, after := math.Log(record[k]/record[k-1]), math.Log(record[k]/record[k+1])
	p.Bin, p.HalfWidth = float64(c.First+k)+(before-after)/(2*(before+after)), (lowWidth+highWidth)/2
	// A mode is as likely in one octave as in another, while a low one has fewer bins for chance to pick from.
	p.evidence = count*(excess-1-math.Log(excess)) + math.Log(float64(c.First+len(record))/p.Bin)
	p.Clear = prominence > clearRatio && p.evidence > clearEvidence
	return p, prominence > leastRatio && p.evidence > leastEvidence
}

// descend walks down one side of a peak until it meets a higher one. It returns the lowest power on the way, and
// the distance at which the power first fell by leastRatio, which is near enough to half.
func descend(top float64, side []float64) (valley, halfWidth float64) {
	valley, halfWidth = top, math.Inf(1)
	for i, v := range side {
		if v > top {
			break
		}
		if v <= top/leastRatio && valley > top/leastRatio {
			halfWidth = float64(i) + 0.5
		}
		valley = min(valley, v)
	}
	return valley, halfWidth
}

// smooth averages each bin with those step away. Steps of 1, 2, 4, … in turn give ever wider triangles.
func smooth(x []float64, step int) []float64 {
	y := make([]float64, len(x))
	for k, v := range x {
		y[k] = (x[max(0, k-step)] + 2*v + x[min(len(x)-1, k+step)]) / 4
	}
	return y
}
