package record

import (
	"math"
	"slices"
)

// burstEnds returns the last row of each burst if the rows were stamped as they arrived, several at a time, and
// otherwise nil. Most steps are then far shorter than the mean.
func burstEnds(times []float64) []int {
	const minBursts = 8
	mean := (times[len(times)-1] - times[0]) / float64(len(times)-1)
	var ends []int
	short := 0
	for row := 1; row < len(times); row++ {
		if step := times[row] - times[row-1]; step > mean {
			ends = append(ends, row-1)
		} else if step < mean/2 {
			short++
		}
	}
	if len(ends) < minBursts || 2*short < len(times)-2 {
		return nil
	}
	return append(ends, len(times)-1)
}

// burstGrid fits a rate to the ends of the bursts: the last sample of each is the only one that had not been
// waiting in the sensor's buffer.
func burstGrid(times []float64, ends []int) *grid {
	// A lasting shift is told from a late burst by the earliest of this many bursts on each side.
	const spanBursts = 16
	// The median over runs of bursts is moved neither by a gap nor by the delay of one burst.
	apart := max(1, min(spanBursts, len(ends)/spanBursts))
	var steps []float64
	for k := apart; k < len(ends); k++ {
		steps = append(steps, (times[ends[k]]-times[ends[k-apart]])/float64(ends[k]-ends[k-apart]))
	}
	slices.Sort(steps)
	g := &grid{step: quantile(steps, 0.5)}
	size := float64(len(times)) / float64(len(ends))
	taken := make([]float64, len(times))
	for range 2 {
		if !(g.step > 0) {
			break
		}
		row := 0
		for _, end := range ends {
			for ; row <= end; row++ {
				taken[row] = times[end] - float64(end-row)*g.step
			}
		}
		g = newGrid(taken, findGaps(taken, g.step, int(spanBursts*size), max(looseGap, size/2)))
	}
	g.burst = size
	return g
}

// breaksAfter tells whether a signal jumps at the ends of the bursts far more than between other rows. Then the
// logger really paused there.
func breaksAfter(values []float64, rows, ends []int) bool {
	const farFactor = 3
	var squares, counts [2]float64
	for i := 1; i < len(rows); i++ {
		kind := 0
		if i-1 == ends[0] {
			kind, ends = 1, ends[1:]
		}
		if change := values[rows[i]] - values[rows[i-1]]; !math.IsNaN(change) {
			squares[kind], counts[kind] = squares[kind]+change*change, counts[kind]+1
		}
	}
	return squares[1]/counts[1] > farFactor*squares[0]/counts[0]
}
