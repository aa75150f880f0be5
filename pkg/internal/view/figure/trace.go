package figure

import (
	"math"
	"strconv"
)

// traceColumns is more than a chart has pixels across.
const traceColumns = 1000

// Trace draws evenly spaced samples, the first at x. Of many it keeps the lowest and the highest for each
// pixel, so that no peak is lost.
func Trace(x, spacing float64, samples []float64, ink Ink) Line {
	line := Line{Ink: ink, Thin: true}
	keep := func(i int) { line.X, line.Y = append(line.X, x+spacing*float64(i)), append(line.Y, samples[i]) }
	width := 1 + len(samples)/traceColumns
	for from := 0; from < len(samples); from += width {
		lowest, highest := from, from
		for i := from; i < min(from+width, len(samples)); i++ {
			if samples[i] < samples[lowest] || !finite(samples[lowest]) {
				lowest = i
			}
			if samples[i] > samples[highest] || !finite(samples[highest]) {
				highest = i
			}
		}
		if keep(min(lowest, highest)); lowest != highest {
			keep(max(lowest, highest))
		}
	}
	return line
}

// LogAxis fits values that are decimal logarithms, and is labelled with the numbers themselves.
func LogAxis(label string, logs []float64) Axis {
	const mostTicks = 5
	axis := AxisAround(label, logs)
	// At least a decade, so that steady shaking looks steady.
	spare := max(0, 1-(axis.Max-axis.Min)) / 2
	axis.Min, axis.Max = axis.Min-spare, axis.Max+spare
	factors, decades := []float64{1}, 1+math.Floor((axis.Max-axis.Min)/mostTicks)
	if 2*(axis.Max-axis.Min) < mostTicks {
		factors = []float64{1, 3}
	}
	axis.Ticks = []Tick{}
	for power := math.Floor(axis.Min); power <= axis.Max; power += decades {
		for _, factor := range factors {
			axis.Ticks = append(axis.Ticks, Tick{power + math.Log10(factor), strconv.FormatFloat(factor*math.Pow(10, power), 'g', 4, 64)})
		}
	}
	return axis
}
