package track

import (
	"cmp"
	"math"
	"slices"
)

const (
	// concentration is the Dirichlet process's α: after n poles, the next opens a new mode with the odds α/n.
	concentration = 5
	// birthOdds are the posterior odds at which a cluster is named.
	birthOdds = 100
	// The first modes are named together, so that their numbers rise with frequency: as soon as every cluster
	// is proven, or else after firstWindows, when a mode has had time to stand out from the strays.
	leastSightings = 3
	firstWindows   = 8
	// Strays are not independent: one lorry or one machine leaves a run of them. So a later mode must also have
	// laterSightings, in laterShare of the windows.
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

// promote turns the candidates that have proved to be modes into tracks, and returns their sightings.
func (tr *Tracker) promote() []Naming {
	first := len(tr.Tracks) == 0
	if first && tr.Windows < firstWindows && slices.ContainsFunc(tr.Candidates, func(c *Track) bool { return !tr.proven(c, true) }) {
		return nil
	}
	var names []Naming
	candidates := slices.Clone(tr.Candidates)
	slices.SortStableFunc(candidates, func(a, b *Track) int { return cmp.Compare(a.Centre, b.Centre) })
	for _, c := range candidates {
		place := tr.continued(c)
		switch {
		case place >= 0:
			t := tr.Tracks[place]
			c.Sightings = slices.DeleteFunc(c.Sightings, func(s Sighting) bool { return !s.WindowStart.After(t.LastSeen) })
			t.Level, t.Outlier = c.Level, 0
			t.found()
			t.absorb(c)
		case len(tr.Tracks) < mostTracks && tr.proven(c, first):
			place = len(tr.Tracks)
			// A mode that switches between two values has two clusters.
			twin := slices.IndexFunc(tr.Tracks, func(t *Track) bool { return !first && t.Into == 0 && logOddsOfOne(t, c) > 0 })
			if c.Name, c.Into = tr.nextName(), twin+1; twin >= 0 {
				c.Name = tr.Tracks[twin].Name
			}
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

// proven tells whether a cluster is a mode. Its Evidence is the log of the ratio of its poles' marginal likelihoods
// as one mode and as strays.
func (tr *Tracker) proven(c *Track, first bool) bool {
	poles := float64(tr.Windows)
	if !first {
		poles *= float64(len(tr.Tracks))
	}
	if c.Evidence+math.Log(concentration/(concentration+poles)) < math.Log(birthOdds) {
		return false
	}
	if first && tr.Windows <= firstWindows {
		return c.Seen >= leastSightings && 2*c.Seen >= tr.Windows
	}
	if c.Seen < laterSightings || c.Found() < laterShare {
		return false
	}
	// Identification now and then splits one mode in two. A true twin is there most of the time.
	twin := slices.ContainsFunc(tr.Tracks, func(t *Track) bool { return t.overlaps(c) })
	return !twin || c.Found() >= 2*laterShare && c.Seen >= 2*laterSightings
}

// continued returns the place of the nearest track that c could be the continuation of, or -1.
func (tr *Tracker) continued(c *Track) int {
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
