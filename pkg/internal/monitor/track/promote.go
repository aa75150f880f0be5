package track

import (
	"cmp"
	"math"
	"slices"
)

const (
	// The first modes are named together, so that their numbers rise with frequency: as soon as every cluster
	// has leastSightings, or else after firstWindows, when a mode has had time to stand out from the strays.
	leastSightings = 3
	firstWindows   = 8
	// firstEvidence names one of the first modes. A later one has all the strays of years to compete with, and
	// needs laterEvidence, laterSightings and laterShare of the windows.
	firstEvidence  = 4
	laterEvidence  = 16
	laterSightings = 12
	laterShare     = 0.25
	// heirEvidence lets a candidate carry on a track that went missing as it appeared.
	heirEvidence = 9
	// oldestCandidate is the number of windows after which a candidate is given up.
	oldestCandidate = 72
)

func (c *Track) hopeless() bool {
	const patience = 3
	return c.Missed > patience*(c.Seen+1) || c.Age > oldestCandidate
}

// overlaps tells whether two clusters could be the same mode.
func (t *Track) overlaps(other *Track) bool {
	return square(t.Level-other.Level) < square(outlierSigmas)*(t.Scatter+other.Scatter) && t.Shape.resembles(&other.Shape)
}

// mergeCandidates joins clusters that overlap and were never seen in one window.
func (tr *Tracker) mergeCandidates() {
	for i := 0; i < len(tr.Candidates); i++ {
		older := tr.Candidates[i]
		for j := i + 1; j < len(tr.Candidates); j++ {
			c := tr.Candidates[j]
			if min(older.Seen, c.Seen) < 2 || !older.overlaps(c) || seenTogether(older, c) {
				continue
			}
			older.Level += (c.Level - older.Level) * float64(c.Seen) / float64(older.Seen+c.Seen)
			older.Evidence = max(older.Evidence, c.Evidence)
			older.Sightings = append(older.Sightings, c.Sightings...)
			older.absorb(c)
			tr.Candidates = slices.Delete(tr.Candidates, j, j+1)
			break
		}
	}
}

func seenTogether(a, b *Track) bool {
	for _, s := range a.Sightings {
		if slices.ContainsFunc(b.Sightings, func(o Sighting) bool { return o.WindowStart.Equal(s.WindowStart) }) {
			return true
		}
	}
	return false
}

// absorb counts the sightings of c as the track's own.
func (t *Track) absorb(c *Track) {
	t.Seen = min(t.Seen+c.Seen, t.Age)
	t.Recent = max(t.Recent, c.Recent)
	if c.Missed < t.Missed {
		t.Missed, t.LastSeen, t.Carried = c.Missed, c.LastSeen, c.Carried
	}
}

// promote turns the candidates that have proved to be modes into tracks, and returns their sightings.
func (tr *Tracker) promote() []Naming {
	first := len(tr.Tracks) == 0
	if first && tr.Windows < firstWindows && slices.ContainsFunc(tr.Candidates, func(c *Track) bool { return c.Seen < leastSightings }) {
		return nil
	}
	var names []Naming
	candidates := slices.Clone(tr.Candidates)
	slices.SortStableFunc(candidates, func(a, b *Track) int { return cmp.Compare(a.Centre, b.Centre) })
	for _, c := range candidates {
		place := tr.forebear(c)
		switch {
		case place >= 0:
			t := tr.Tracks[place]
			c.Sightings = slices.DeleteFunc(c.Sightings, func(s Sighting) bool { return !s.WindowStart.After(t.LastSeen) })
			t.Level, t.Outlier, t.Lost, t.Overdue = c.Level, 0, false, false
			t.absorb(c)
		case len(tr.Tracks) < mostTracks && tr.proven(c, first):
			place = len(tr.Tracks)
			c.Name = tr.nextName()
			tr.Tracks = append(tr.Tracks, c)
		default:
			continue
		}
		for _, s := range c.Sightings {
			names = append(names, Naming{s, place})
		}
		c.Sightings = nil
		tr.Candidates = slices.DeleteFunc(tr.Candidates, func(other *Track) bool { return other == c })
	}
	return names
}

func (tr *Tracker) proven(c *Track, first bool) bool {
	if first && tr.Windows <= firstWindows {
		return c.Seen >= leastSightings && 2*c.Seen >= tr.Windows && c.Evidence > firstEvidence
	}
	if c.Seen < laterSightings || c.Found() < laterShare || c.Evidence < laterEvidence {
		return false
	}
	// Identification now and then splits one mode in two. A true twin is there most of the time.
	twin := slices.ContainsFunc(tr.Tracks, func(t *Track) bool { return t.overlaps(c) })
	return !twin || c.Found() >= 2*laterShare && c.Seen >= 2*laterSightings
}

// forebear returns the place of the nearest track that c could be the continuation of, or -1.
func (tr *Tracker) forebear(c *Track) int {
	if c.Seen <= leastSightings || c.Evidence < heirEvidence || c.Missed > 0 || c.Found() < 2*laterShare {
		return -1
	}
	best, nearest := -1, farthestJump
	for i, t := range tr.Tracks {
		gone := t.Missed >= c.Seen && t.Found() >= 2*laterShare || t.Lost && t.Missed > 0
		distance := math.Abs(t.Level - c.Level)
		// Without a shape to go by, only closeness in time or in frequency links the two.
		linked := t.Missed <= c.Age+recentWindows || distance < jumpScale || t.Shape.Count > 0
		if gone && linked && distance < nearest && t.Shape.resembles(&c.Shape) {
			best, nearest = i, distance
		}
	}
	return best
}
