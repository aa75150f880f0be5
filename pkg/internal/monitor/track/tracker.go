// Package track decides which mode of one window is which of the last.
//
// The tracks are the clusters of a Dirichlet-process mixture over log frequency and shape, inferred one window
// at a time (García and Álvarez, 2019). A pole joins a cluster in proportion to the cluster's count and predictive
// density, or opens a new one in proportion to the rate of strays, and a window gives a cluster at most one pole.
// Whether a cluster is a mode, and whether two are one, are ratios of marginal likelihoods.
package track

import (
	"math"
	"slices"
	"time"
)

const (
	// mostTracks and mostCandidates bound the state, and the work for one window.
	mostTracks     = 64
	mostCandidates = 96
)

// Tracker holds the tracks of one structure. The zero value has none.
type Tracker struct {
	// Tracks are the named clusters, in the order in which they were named. None is ever removed.
	Tracks     []*Track `cbor:"Tracks"`
	Candidates []*Track `cbor:"Candidates"`
	Strays     strays   `cbor:"Strays"`
	Windows    int      `cbor:"Windows"`
	// Latest is the start of the latest window.
	Latest time.Time `cbor:"Latest"`
}

// Naming says that a pole of this or an earlier window has turned out to belong to Tracks[Track].
type Naming struct {
	Sighting
	Track int
}

// Step takes the poles of the next window. It returns those that belong to tracks, and those of earlier windows
// that do so now.
func (tr *Tracker) Step(windowStart time.Time, poles []Pole) []Naming {
	// A gap says little of a mode's absence.
	const longestStretch = 24 * time.Hour
	stretch := min(windowStart.Sub(tr.Latest), longestStretch)
	tr.Windows, tr.Latest = tr.Windows+1, windowStart
	matched, s := tr.matchTracks(poles)
	var names []Naming
	for i, j := range matched {
		if j >= 0 {
			names = append(names, Naming{Sighting{windowStart, poles[j].Index}, i})
		}
	}
	common := advance(tr.Tracks, poles, matched, s, windowStart)
	for i, t := range tr.Tracks {
		t.age(matched[i] >= 0 || tr.partSeen(i, matched), stretch)
	}
	tr.keepOrder()
	tr.stepCandidates(windowStart, unmatched(poles, matched), common)
	return tr.rooted(append(names, tr.promote()...))
}

// partSeen counts a sighting of the track at place, if one that was merged into it has a pole.
func (tr *Tracker) partSeen(place int, matched []int) bool {
	for i, t := range tr.Tracks {
		if t.Into == place+1 && matched[i] >= 0 {
			root := tr.Tracks[place]
			root.Seen, root.Missed, root.LastSeen = root.Seen+1, 0, t.LastSeen
			return true
		}
	}
	return false
}

// rooted gives the poles of merged tracks to the tracks that they are part of, unless those have their own.
func (tr *Tracker) rooted(names []Naming) []Naming {
	var rooted []Naming
	for _, n := range names {
		if into := tr.Tracks[n.Track].Into; into > 0 {
			n.Track = into - 1
			taken := func(other Naming) bool { return other.Track == n.Track && other.WindowStart.Equal(n.WindowStart) }
			if !n.WindowStart.Equal(tr.Latest) || slices.ContainsFunc(names, taken) || slices.ContainsFunc(rooted, taken) {
				continue
			}
		}
		rooted = append(rooted, n)
	}
	return rooted
}

// advance updates tracks with their poles, and returns the median of their moves, which the unseen ones follow.
func advance(tracks []*Track, poles []Pole, matched []int, s shift, windowStart time.Time) float64 {
	var moves []float64
	for i, j := range matched {
		if math.Abs(s.size) > weatherShift/2 {
			tracks[i].leave()
		}
		if j >= 0 {
			moves = append(moves, tracks[i].follow(poles[j], s))
			tracks[i].record(poles[j], windowStart)
		}
	}
	common := s.size
	if len(moves) >= 2 {
		common = shared(moves)
	}
	for i, j := range matched {
		if j < 0 {
			tracks[i].miss(common)
		}
	}
	return common
}

// shared sorts moves and returns their median. Of two middle ones it takes the smaller, so that one mode's jump
// does not carry the others along.
func shared(moves []float64) float64 {
	n := len(moves)
	if n < 2 {
		return 0
	}
	slices.Sort(moves)
	return max(moves[(n-1)/2], min(0, moves[n/2]))
}

func unmatched(poles []Pole, matched []int) []Pole {
	var rest []Pole
	for j, p := range poles {
		if !slices.Contains(matched, j) {
			rest = append(rest, p)
		}
	}
	return rest
}

// confusable tells whether only their order of frequency tells two modes apart.
func (t *Track) confusable(other *Track) bool {
	return !t.Lost && !other.Lost && t.Shape.resembles(&other.Shape) && other.Shape.resembles(&t.Shape)
}

// keepOrder swaps back the levels of confusable modes that have crossed.
func (tr *Tracker) keepOrder() {
	for _, low := range tr.Tracks {
		for _, high := range tr.Tracks {
			if low.Centre < high.Centre && low.Level > high.Level && low.confusable(high) {
				low.Level, high.Level = high.Level, low.Level
			}
		}
	}
}

// stepCandidates gives the poles that no track took to the candidates, and opens new ones for the rest.
func (tr *Tracker) stepCandidates(windowStart time.Time, poles []Pole, common float64) {
	m := tr.newMatcher(tr.Candidates, poles)
	matched, _ := m.match(shift{})
	for i, c := range tr.Candidates {
		c.Evidence -= math.Log1p(c.weight())
		if j := matched[i]; j >= 0 {
			c.Evidence += m.gain[i][j]
			c.follow(poles[j], shift{})
			c.record(poles[j], windowStart)
		} else {
			c.miss(common)
		}
		c.age(matched[i] >= 0, 0)
	}
	tr.Candidates = slices.DeleteFunc(tr.Candidates, (*Track).hopeless)
	if len(tr.Tracks) > 0 || tr.Windows > firstWindows {
		tr.Strays.add(poles)
	}
	rest := unmatched(poles, matched)
	for _, p := range rest[:min(len(rest), mostCandidates-len(tr.Candidates))] {
		c := &Track{Level: p.LogHz, Scatter: max(firstScatter*firstScatter, 2*p.Variance)}
		c.record(p, windowStart)
		c.age(true, 0)
		tr.Candidates = append(tr.Candidates, c)
	}
	tr.mergeCandidates()
}
