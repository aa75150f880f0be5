package track

import (
	"math"
	"slices"
)

const (
	// shiftCost is the log of the odds against all modes jumping together between two windows. A shift under
	// weatherShift is what frost or thaw can do in an hour, and costs less in proportion.
	shiftCost    = 9
	weatherShift = 0.04
	// shiftStep is the spacing of the common shifts that are tried.
	shiftStep = 0.005
	// evenness is the unevenness of a shift that scales all modes nearly alike.
	evenness = 0.03
	// settledShare is the share of the expected modes that must be in place for no shift to be sought.
	settledShare = 0.7
)

// shift is a move of all modes since the last window, in which each takes part give or take spread.
type shift struct{ size, spread float64 }

// matcher weighs each pole as a sighting of each track against its being a stray.
type matcher struct {
	tracks []*Track
	poles  []Pole
	// fixed is the part of gain, the log odds, that does not depend on frequency.
	fixed, gain [][]float64
}

func (tr *Tracker) newMatcher(tracks []*Track, poles []Pole) *matcher {
	m := &matcher{tracks: tracks, poles: poles}
	asStray := make([]float64, len(poles))
	for j, p := range poles {
		asStray[j] = math.Log(tr.Strays.density(p))
	}
	cells := make([]float64, 2*len(tracks)*len(poles))
	for _, t := range tracks {
		fixed, gain := cells[:len(poles)], cells[len(poles):2*len(poles)]
		cells = cells[2*len(poles):]
		prior := math.Log(t.weight())
		for j, p := range poles {
			fixed[j] = prior - asStray[j]
			if math.Abs(p.LogHz-t.Level) < farthestJump {
				fixed[j] += t.Shape.logRatio(p.Shape)
			}
		}
		m.fixed, m.gain = append(m.fixed, fixed), append(m.gain, gain)
	}
	return m
}

// match returns the likeliest pole for each track, or -1, under a shift, and the log odds of that matching.
func (m *matcher) match(s shift) ([]int, float64) {
	for i, t := range m.tracks {
		for j, p := range m.poles {
			m.gain[i][j] = m.fixed[i][j] + t.logDensity(p, s)
		}
	}
	return assign(m.gain)
}

// matchTracks matches poles to the named tracks. If many are out of place it looks for a common shift, as
// after frost, damage or a long gap, that puts at least two of them back.
func (tr *Tracker) matchTracks(poles []Pole) ([]int, shift) {
	m := tr.newMatcher(tr.Tracks, poles)
	best, bestOdds := m.match(shift{})
	var bestShift shift
	if m.settled(best) {
		return m.uncross(best), bestShift
	}
	for _, size := range m.possibleShifts() {
		for _, share := range []float64{evenness, unevenness} {
			s := shift{size, share * math.Abs(size)}
			matched, odds := m.match(s)
			odds -= shiftCost*min(math.Abs(size)/weatherShift, 1) + math.Abs(size)/(2*jumpScale)
			if odds > bestOdds && len(unmatched(poles, matched)) <= len(poles)-2 {
				best, bestOdds, bestShift = matched, odds, s
			}
		}
	}
	return m.uncross(best), bestShift
}

// uncross gives modes that shape cannot tell apart their poles in their usual order of frequency, so that a
// mix-up between neighbours does not last.
func (m *matcher) uncross(matched []int) []int {
	for a, low := range m.tracks {
		for b, high := range m.tracks {
			if matched[a] < 0 || matched[b] < 0 || low.Centre >= high.Centre || m.poles[matched[a]].LogHz <= m.poles[matched[b]].LogHz {
				continue
			}
			if low.confusable(high) {
				matched[a], matched[b] = matched[b], matched[a]
			}
		}
	}
	return matched
}

func (m *matcher) settled(matched []int) bool {
	var inPlace, expected float64
	var distances []float64
	for i, t := range m.tracks {
		expected += t.Recent
		if j := matched[i]; j >= 0 {
			distance := m.poles[j].LogHz - t.Level
			distances = append(distances, distance)
			if square(distance) < square(outlierSigmas)*t.variance(m.poles[j]) {
				inPlace++
			}
		}
	}
	return math.Abs(shared(distances)) < 2*shiftStep && inPlace >= settledShare*min(expected, float64(len(m.poles)))
}

// possibleShifts lists the shifts that would bring some track onto some pole.
func (m *matcher) possibleShifts() []float64 {
	var sizes []float64
	for _, t := range m.tracks {
		for _, p := range m.poles {
			if size := shiftStep * math.Round((p.LogHz-t.Level)/shiftStep); size != 0 && math.Abs(size) < farthestJump {
				sizes = append(sizes, size)
			}
		}
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}
