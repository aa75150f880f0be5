package record

import (
	"math"
	"slices"
)

// positiveSteps returns the rises from each value to the next, sorted.
func positiveSteps(values []float64) []float64 {
	steps := make([]float64, 0, len(values))
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	return steps
}

func longestStep(values []float64) (longest float64) {
	for i := 1; i < len(values); i++ {
		longest = max(longest, values[i]-values[i-1])
	}
	return longest
}

func quantile(sorted []float64, p float64) float64 { return sorted[int(p*float64(len(sorted)-1))] }

// evenStep returns the step of values that rise evenly but for their rounding. Most times do, and one pass shows it.
func evenStep(values []float64) (step float64, even bool) {
	const tolerance = 0.2
	step = (values[len(values)-1] - values[0]) / float64(len(values)-1)
	for i, x := range values {
		if !(math.Abs(x-values[0]-float64(i)*step) < tolerance*step) {
			return 0, false
		}
	}
	return step, true
}

// roughStep is the mean size of a step, with none counted that is far larger than the usual.
func roughStep(values []float64) float64 {
	if step, even := evenStep(values); even {
		return step
	}
	// Where rows are stamped in bursts, the long step after each is a usual one.
	const farFactor, minBursts, maxBurstRows = 3, 10, 128
	// rows counts the rows that each change of value spans.
	sizes, rows := make([]float64, 0, len(values)), make([]int, 0, len(values))
	last, pending := math.NaN(), 0
	for _, x := range values {
		pending++
		if size := math.Abs(x - last); size > 0 {
			sizes, rows, pending = append(sizes, size), append(rows, pending), 0
		} else if math.IsNaN(last) {
			pending = 0
		}
		if !math.IsNaN(x) {
			last = x
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	sorted := slices.Clone(sizes)
	slices.Sort(sorted)
	usual := quantile(sorted, 0.9)
	if len(sorted) > minBursts*maxBurstRows {
		usual = quantile(sorted, 1-1.0/maxBurstRows)
	}
	limit := farFactor * usual
	total, count := 0.0, 0
	for i, size := range sizes {
		// A record may start at any point within its first coarse stamp.
		if size <= limit && (i > 0 || len(sizes) == 1 || rows[0] == 1) {
			total, count = total+size, count+rows[i]
		}
	}
	return total / float64(max(count, 1))
}

// lattice returns the step if nearly all times are whole numbers of one step apart, and otherwise zero.
// doubles counts those that are two apart.
func lattice(times []float64, tick float64) (step float64, doubles int) {
	const tolerance, share = 0.3, 0.99
	total, singles, whole := 0.0, 0, 0
	for i := 1; i < len(times); i++ {
		size := times[i] - times[i-1]
		k := math.Round(size / tick)
		if k < 1 || math.Abs(size/tick-k) > tolerance && k <= 2 {
			continue
		}
		switch whole++; k {
		case 1:
			total, singles = total+size, singles+1
		case 2:
			doubles++
		}
	}
	if float64(whole) < share*float64(len(times)-1) {
		return 0, 0
	}
	return total / float64(singles), doubles
}
