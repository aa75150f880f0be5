package screen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// neighbourhood is the number of samples that a spike is compared with. Traffic makes the level of a whole
	// record no guide.
	neighbourhood = 64
	// suspectRatio times the mean deviation is passed by one normal sample in 15,000.
	suspectRatio = 5
	// spikeRatio times the deviation that four fifths of the neighbours stay within is about 8 sd.
	spikeRatio = 6.5
)

// blankSpikes sets the spikes of x to NaN and counts them.
func blankSpikes(x []float64) int {
	var spikes []int
	for from := 0; from < len(x); from += neighbourhood {
		chunk := x[from:min(from+neighbourhood, len(x))]
		mean := floats.Sum(chunk) / float64(len(chunk))
		var total, largest float64
		for _, v := range chunk {
			deviation := math.Abs(v - mean)
			total += deviation
			if deviation > largest {
				largest = deviation
			}
		}
		// A chunk with a NaN fails this test too, and gets the closer look.
		if largest*float64(len(chunk)) <= suspectRatio*total {
			continue
		}
		centre, spread := robustLevel(chunk)
		for i, v := range chunk {
			if spread > 0 && math.Abs(v-centre) > spikeRatio*spread && isolated(x, from+i) {
				spikes = append(spikes, from+i)
			}
		}
	}
	for _, i := range spikes {
		x[i] = math.NaN()
	}
	return len(spikes)
}

// isolated reports whether x[i] stands out from the samples on both sides of it. The onset of an impact
// stands out only from those before.
func isolated(x []float64, i int) bool {
	const side = neighbourhood / 2
	for _, neighbours := range [][]float64{x[max(0, i-side):i], x[i+1 : min(len(x), i+1+side)]} {
		if centre, spread := robustLevel(neighbours); math.Abs(x[i]-centre) <= spikeRatio*spread {
			return false
		}
	}
	return true
}

// robustLevel is the median of at most a neighbourhood of samples, and the deviation from it that four fifths
// stay within. Both are NaN if there are too few.
func robustLevel(x []float64) (centre, spread float64) {
	var buffer [neighbourhood]float64
	values := slices.DeleteFunc(append(buffer[:0], x...), math.IsNaN)
	if len(values) < 8 {
		return math.NaN(), math.NaN()
	}
	slices.Sort(values)
	centre = values[len(values)/2]
	for range len(values) / 5 {
		if centre-values[0] > values[len(values)-1]-centre {
			values = values[1:]
		} else {
			values = values[:len(values)-1]
		}
	}
	return centre, max(centre-values[0], values[len(values)-1]-centre)
}

// blankCode sets an extreme value to NaN wherever it occurs, and counts it, if it lies further from all other
// samples than they lie from each other. It is then a logger's code for an error, such as −9999.
func blankCode(x []float64, extreme float64) int {
	count, low, high := 0, math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if v == extreme {
			count++
		} else if !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if !(high > low && max(low-extreme, extreme-high) > high-low) {
		return 0
	}
	for i, v := range x {
		if v == extreme {
			x[i] = math.NaN()
		}
	}
	return count
}
