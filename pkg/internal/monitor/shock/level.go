package shock

import (
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
)

// Shaking is measured in cells of time, which count from 1970. A cell's swing is the smaller of the largest rise and
// the largest fall within it. That is peak to peak for a vibration, and next to nothing for a step in offset or for
// a sensor that settles after a restart. A cell's level is the median swing of the levelCells up to it, which a spike
// does not move. The level is the short term of the trigger.
const (
	levelCells   = 5
	shortestCell = int64(500 * time.Millisecond)
	// fewestSamples make a cell. A structure that is sampled slowly moves slowly.
	fewestSamples = 12
	// absent is the swing and the level of a cell without samples.
	absent = -1
)

func cellFor(rateHz float64) int64 {
	cell := shortestCell
	for time.Duration(cell).Seconds()*rateHz < fewestSamples && cell < int64(time.Hour) {
		cell *= 2
	}
	return cell
}

// shaking is one channel in a run of cells.
type shaking struct {
	// trace is nil if the channel has no samples.
	trace          *waveform.Trace
	swings, levels []float64
}

// measure returns the shaking of each channel in the cells from one time up to another.
func (d *Detector) measure(w waveform.Waveform, from, to int64) []shaking {
	all, cells := make([]shaking, len(d.cfg.Channels)), int((to-from)/d.cell)
	for c, name := range d.cfg.Channels {
		s := shaking{trace: w.Find(name), swings: make([]float64, cells), levels: make([]float64, cells)}
		for k := range cells {
			start := from + int64(k)*d.cell
			samples, _ := between(s.trace, start, start+d.cell)
			s.swings[k] = swing(samples)
			s.levels[k] = level(s.swings[max(0, k+1-levelCells) : k+1])
		}
		all[c] = s
	}
	return all
}

// between returns a trace's samples from one time up to another, and the number of the first.
func between(t *waveform.Trace, from, to int64) (samples []float32, first int) {
	if t == nil {
		return nil, 0
	}
	// A sample that is meant to lie on the boundary must not fall to either side by rounding.
	const early = 0.37
	number := func(at int64) int {
		position := time.Duration(at-t.Start.UnixNano()).Seconds() * t.RateHz
		return int(min(max(math.Ceil(position-early), 0), float64(len(t.Samples))))
	}
	first = number(from)
	return t.Samples[first:max(first, number(to))], first
}

func swing(samples []float32) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	var rise, fall float64
	for _, sample := range samples {
		// Every comparison with NaN is false, so missing samples are passed over.
		x := float64(sample)
		if x < low {
			low = x
		}
		if x > high {
			high = x
		}
		if x-low > rise {
			rise = x - low
		}
		if high-x > fall {
			fall = high - x
		}
	}
	if low > high {
		return absent
	}
	return min(rise, fall)
}

// level is that of the last of some cells.
func level(swings []float64) float64 {
	if swings[len(swings)-1] == absent {
		return absent
	}
	var sorted [levelCells]float64
	copy(sorted[:], swings)
	slices.Sort(sorted[:])
	return max(0, sorted[levelCells/2])
}

// mean is that of the samples that are not missing, and NaN if there are none.
func mean(samples []float32) float64 {
	var sum, count float64
	for _, x := range samples {
		if !math.IsNaN(float64(x)) {
			sum, count = sum+float64(x), count+1
		}
	}
	return sum / count
}

// farthest returns the largest departure of some samples from a centre, and the number of the sample that has it.
func farthest(samples []float32, centre float64) (departure float64, at int) {
	for i, x := range samples {
		if away := math.Abs(float64(x) - centre); away > departure {
			departure, at = away, i
		}
	}
	return departure, at
}
