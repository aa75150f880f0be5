package web

import (
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// signal is what the charts over time show of a mode.
type signal struct {
	name, label, unit string
	measure           store.Measure
	// of returns NaN for what is not known.
	of func(monitor.Mode) reading
	// always lists values that the axis holds whatever is measured, so that harmless scatter looks harmless.
	always []float64
}

// reading is a measured value with its sd, and the range that the baseline expects.
type reading struct{ value, sd, lo, hi float64 }

func signals() []signal {
	nan := math.NaN()
	return []signal{
		{"frequency", "Frequency", "Hz", store.Frequency, func(m monitor.Mode) reading {
			if m.ExpectedHz == 0 {
				return reading{m.FrequencyHz, m.FrequencySDHz, nan, nan}
			}
			return reading{m.FrequencyHz, m.FrequencySDHz, m.ExpectedLoHz, m.ExpectedHiHz}
		}, nil},
		{"shift", "Shift from baseline", "%", store.Shift, func(m monitor.Mode) reading {
			if m.ExpectedHz == 0 {
				return reading{nan, nan, nan, nan}
			}
			percent := 100 / m.ExpectedHz
			return reading{percent*m.FrequencyHz - 100, percent * m.FrequencySDHz, percent*m.ExpectedLoHz - 100, percent*m.ExpectedHiHz - 100}
		}, []float64{-1, 1}},
		{"damping", "Damping", "%", store.Damping, func(m monitor.Mode) reading { return reading{100 * m.Damping, 100 * m.DampingSD, nan, nan} }, []float64{0}},
	}
}

// series is the columns of a chart, with a row of NaN in each long hole.
type series struct{ time, against, value, valueLo, valueHi, lo, hi []float64 }

func (s *series) add(at, against float64, r reading) {
	s.time, s.against, s.value = append(s.time, at), append(s.against, against), append(s.value, r.value)
	s.valueLo, s.valueHi = append(s.valueLo, r.value-figure.Z95*r.sd), append(s.valueHi, r.value+figure.Z95*r.sd)
	s.lo, s.hi = append(s.lo, r.lo), append(s.hi, r.hi)
}

// bySteps returns a row for each step of the given seconds, whose value runs from the lowest to the highest
// of the step, and whose band holds all the step's bands.
func (s series) bySteps(step float64) (merged series) {
	for i, at := range s.time {
		middle, n := stepMiddle(at, step), len(merged.time)-1
		if n < 0 || merged.time[n] != middle { // which a hole's NaN never equals
			merged.add(middle, math.NaN(), reading{s.value[i], 0, s.lo[i], s.hi[i]})
			continue
		}
		widen(&merged.valueLo[n], &merged.valueHi[n], s.value[i], s.value[i])
		widen(&merged.lo[n], &merged.hi[n], s.lo[i], s.hi[i])
	}
	return merged
}

// widen makes one range hold another. A range of NaN is empty.
func widen(lo, hi *float64, otherLo, otherHi float64) {
	if math.IsNaN(*lo) || otherLo < *lo {
		*lo = otherLo
	}
	if math.IsNaN(*hi) || otherHi > *hi {
		*hi = otherHi
	}
}

// yAxis fits every measured value, and the band wherever it is of the usual width. A baseline that has
// only begun, or that meets new weather, gives a band so wide that fitting it would flatten all else.
func (s series) yAxis(sig signal) figure.Axis {
	const usualWidths = 2 // times the median
	var widths []float64
	for i, lo := range s.lo {
		if !math.IsNaN(lo) {
			widths = append(widths, s.hi[i]-lo)
		}
	}
	slices.Sort(widths)
	shown := slices.Concat(s.value, sig.always)
	for i, lo := range s.lo {
		if !math.IsNaN(lo) && s.hi[i]-lo <= usualWidths*widths[len(widths)/2] {
			shown = append(shown, lo, s.hi[i])
		}
	}
	return figure.AxisAround(sig.unit, shown)
}
