package shape

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A sensor that is inverted, rescaled, turned or swapped changes its element of every shape by the same linear map.
// Damage changes each shape differently. So set aside the fewest channels that leave the shapes as they were, and
// see whether one map explains those channels in all modes.
const (
	// tolerance is how much an element of a unit shape may change with the weather, or with damage elsewhere.
	tolerance = 0.008
	// leastMisfit is the χ² beyond its degrees of freedom from which the shapes count as changed.
	leastMisfit = 50
	// unexplainedShare is the part of that misfit which a change of the sensors may leave.
	unexplainedShare = 0.15
	// A gain counts from leastGain either way. Damage lowers frequencies and can raise all modes a little at one
	// sensor, and one mode cannot tell a sensor from the structure at all; in those cases it counts from plainGain.
	leastGain, plainGain = 1.12, 1.6
	// leastTurn is in radians.
	leastTurn = 0.15
	// A change is reported once the misfits of the windows that have found it add up to confirmMisfit, in no fewer
	// than confirmWindows: measured shapes have runs of errors. It is given up after as many that have not.
	confirmMisfit, confirmWindows = 2000, 3
)

// comparison is one mode's usual shape beside the median of its latest. A channel that either lacks has no weight.
type comparison struct{ usual, latest, weight []float64 }

// sums are the weighted inner products of a comparison's shapes.
type sums struct{ usual, cross, latest, count float64 }

func (c *comparison) sums(aside []int) (s sums) {
	for i, w := range c.weight {
		if w > 0 && !slices.Contains(aside, i) {
			s = sums{s.usual + w*square(c.usual[i]), s.cross + w*c.usual[i]*c.latest[i], s.latest + w*square(c.latest[i]), s.count + 1}
		}
	}
	return s
}

type comparisons []comparison

func (s *Shapes) compare() (all comparisons, channels int) {
	for _, m := range s.Modes {
		c := comparison{usual: m.usual(leastShapes), latest: m.median()}
		if c.latest == nil || m.Plane.Planar() || m.Stale > presentMemory {
			continue
		}
		c.weight = make([]float64, min(len(c.usual), len(c.latest)))
		for i := range c.weight {
			if e := m.Elements[i]; !math.IsNaN(c.usual[i] + c.latest[i]) {
				const medianVariance = 0.4
				c.weight[i] = 1 / (medianVariance*e.Scatter + e.Wander + tolerance*tolerance)
			}
		}
		if c.sums(nil).count >= 2 {
			all, channels = append(all, c), max(channels, len(c.weight))
		}
	}
	return all, channels
}

// misfit is the χ² of the channels that are not set aside, beyond its degrees of freedom. Each mode has its own scale.
func (all comparisons) misfit(aside []int) (misfit float64) {
	for _, c := range all {
		if s := c.sums(aside); s.latest > 0 {
			misfit += s.usual - s.cross*s.cross/s.latest - (s.count - 1)
		}
	}
	return misfit
}

// suspects returns the fewest channels, up to half of them, without which the misfit is within limit.
func (all comparisons) suspects(channels int, limit float64) (aside []int) {
	best := func(pairs bool) (chosen []int, least float64) {
		least = math.Inf(1)
		for i := range channels {
			for j := i; j < channels && (pairs || j == i); j++ {
				trial := slices.Compact(append(slices.Clone(aside), i, j))
				if slices.Contains(aside, i) || slices.Contains(aside, j) {
					continue
				}
				if misfit := all.misfit(trial); misfit < least {
					chosen, least = trial, misfit
				}
			}
		}
		return chosen, least
	}
	// Beyond mostPaired channels the search over pairs costs too much, and one channel weighs little anyway.
	const mostPaired, mostSuspects = 16, 8
	for most := min(channels/2, mostSuspects); len(aside) < most; {
		one, misfit := best(false)
		if misfit <= limit {
			return one
		}
		if len(aside)+2 > most || channels > mostPaired {
			aside = one
		} else if aside, misfit = best(true); misfit <= limit {
			return aside
		}
	}
	return nil
}

// reading is what the suspects read in one mode, on the scale of its usual shape, and what they usually do.
type reading struct{ now, usual, weight []float64 }

func (all comparisons) readings(suspects []int) (readings []reading) {
	for _, c := range all {
		s := c.sums(suspects)
		if !(s.cross*s.cross > leastMisfit*s.latest) || slices.ContainsFunc(suspects, func(i int) bool { return i >= len(c.weight) || c.weight[i] == 0 }) {
			continue
		}
		var r reading
		for _, i := range suspects {
			// The scale has an error too, which matters where the other channels hardly move.
			weight := 1 / (1/c.weight[i] + square(c.usual[i])/s.usual)
			r = reading{append(r.now, c.latest[i]*s.usual/s.cross), append(r.usual, c.usual[i]), append(r.weight, weight)}
		}
		readings = append(readings, r)
	}
	return readings
}

// rowMisfit is the χ² of one suspect's reading as the given combination of the usual ones. A gain amplifies errors too.
func rowMisfit(readings []reading, a int, row []float64) (misfit float64) {
	for _, r := range readings {
		misfit += r.weight[a]*square(r.now[a]-floats.Dot(row, r.usual))/max(floats.Dot(row, row), 1) - 1
	}
	return misfit
}

// copied is the row by which suspect a reads a multiple of what b did.
func copied(readings []reading, a, b int) []float64 {
	var cross, usual float64
	for _, r := range readings {
		cross, usual = cross+r.weight[a]*r.now[a]*r.usual[b], usual+r.weight[a]*square(r.usual[b])
	}
	row := make([]float64, len(readings[0].now))
	row[b] = cross / usual
	return row
}

// turned is the pair of rows by which two suspects have been rotated together.
func turned(readings []reading, a, b int) (first, second []float64) {
	var sin, cos float64
	for _, r := range readings {
		w := r.weight[a] + r.weight[b]
		sin, cos = sin+w*(r.now[a]*r.usual[b]-r.now[b]*r.usual[a]), cos+w*(r.now[a]*r.usual[a]+r.now[b]*r.usual[b])
	}
	sin, cos = math.Sincos(math.Atan2(sin, cos))
	first, second = make([]float64, len(readings[0].now)), make([]float64, len(readings[0].now))
	first[a], first[b], second[a], second[b] = cos, sin, -sin, cos
	return first, second
}

// explain gives each suspect its own gain, and then lets pairs be swapped or turned where that fits clearly better.
func explain(readings []reading) (rows [][]float64, misfit float64) {
	const clearly = 10
	n := len(readings[0].now)
	paired := make([]bool, n)
	for a := range n {
		rows = append(rows, copied(readings, a, a))
	}
	for {
		var pair [2]int
		var best [2][]float64
		gain := 0.0
		for a := range n {
			for b := range a {
				if paired[a] || paired[b] {
					continue
				}
				first, second := turned(readings, a, b)
				for _, trial := range [][2][]float64{{copied(readings, a, b), copied(readings, b, a)}, {first, second}} {
					better := rowMisfit(readings, a, rows[a]) + rowMisfit(readings, b, rows[b]) - rowMisfit(readings, a, trial[0]) - rowMisfit(readings, b, trial[1])
					if better > gain+clearly {
						pair, best, gain = [2]int{a, b}, trial, better
					}
				}
			}
		}
		if gain == 0 {
			break
		}
		rows[pair[0]], rows[pair[1]], paired[pair[0]], paired[pair[1]] = best[0], best[1], true, true
	}
	for a, row := range rows {
		misfit += rowMisfit(readings, a, row)
	}
	return rows, misfit
}

// diagnose returns the change of the sensors that explains the latest shapes, or nil.
func (s *Shapes) diagnose(all comparisons, channels int, misfit float64, shifted bool) *Change {
	// A change that has been found is not given up over a window's noise.
	if misfit < leastMisfit/2 || misfit < leastMisfit && s.Change == nil {
		return nil
	}
	limit := unexplainedShare*misfit + 3*math.Sqrt(float64(2*len(all)*channels))
	suspects := all.suspects(channels, limit)
	// A large change hides a smaller one, which shows among what is left.
	if more := all.suspects(channels, max(leastMisfit, unexplainedShare*all.misfit(suspects))); suspects != nil && len(more) > len(suspects) {
		if change := all.mapOf(more, limit, shifted); change != nil {
			return change
		}
	}
	return all.mapOf(suspects, limit, shifted)
}

// mapOf returns the map that explains the suspects within limit, or nil if there is none or it is too slight to tell.
func (all comparisons) mapOf(suspects []int, limit float64, shifted bool) *Change {
	const wildGain = 1e4
	slices.Sort(suspects)
	readings := all.readings(suspects)
	if len(suspects) == 0 || len(readings) == 0 {
		return nil
	}
	rows, misfit := explain(readings)
	least := leastGain
	if shifted || len(readings) == 1 {
		least = plainGain
	}
	for a, row := range rows {
		own, size := row[a], floats.Norm(row, 2)
		slight := own > 1/least && own < least && math.Acos(min(own/size, 1)) < leastTurn
		if slight || !(size > 1/wildGain && size < wildGain) {
			return nil
		}
	}
	if !(misfit <= limit) {
		return nil
	}
	return &Change{suspects, slices.Concat(rows...)}
}

// Diagnose looks for a change of the sensors, once the shapes of a window have been added. shifted says that a
// frequency has moved. It returns a clause for each channel that has changed.
func (s *Shapes) Diagnose(names []string, shifted bool) map[string]string {
	for _, m := range s.Modes {
		m.Stale++
	}
	all, channels := s.compare()
	misfit, confirmed := all.misfit(nil), s.Misfit >= confirmMisfit
	change := s.diagnose(all, channels, misfit, shifted && !confirmed)
	switch {
	case change != nil && s.Change != nil && slices.Equal(change.Channels, s.Change.Channels):
		s.Change, s.Misfit, s.Doubts = change, min(s.Misfit+min(misfit, confirmMisfit/confirmWindows+1), confirmMisfit), 0
	case confirmed && s.Doubts < confirmWindows:
		s.Doubts++
	case change != nil || s.Change != nil:
		s.Change, s.Misfit, s.Doubts = change, 0, 0
		s.Restart()
	}
	if s.Misfit < confirmMisfit {
		return nil
	}
	return s.Change.describe(names)
}
