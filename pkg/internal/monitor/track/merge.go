package track

import (
	"math"
	"slices"
)

const (
	// splitShare is how often identification gives one mode as two poles.
	splitShare = 0.02
	// modeSpan is the width of the base measure: the range of log frequency over which a structure's modes are spread.
	modeSpan = 2
	// mergeOdds are the posterior odds at which two named tracks become one.
	mergeOdds = 1e4
)

// logBeta is the log of the marginal likelihood of so many windows with a mode and so many without, its rate
// integrated out.
func logBeta(with, without int) float64 {
	a, _ := math.Lgamma(float64(with + 1))
	b, _ := math.Lgamma(float64(without + 1))
	c, _ := math.Lgamma(float64(with + without + 2))
	return a + b - c
}

// logOddsOfOne is the log of the ratio of the marginal likelihoods of two clusters' being one mode and their being two
// (García and Álvarez, 2019). It has three factors.
//
//   - Which windows had them. Two modes come independently. One mode comes as one cluster or the other, and hardly
//     ever as both; summed over the share of each, that is the Chinese restaurant prior.
//   - Their distance, which for two modes comes from the base measure, and for one from its scatter or a jump.
//   - Their shapes, which for one mode are the same.
func logOddsOfOne(a, b *Track) float64 {
	distance := math.Abs(a.Level - b.Level)
	if distance > farthestJump {
		return math.Inf(-1)
	}
	windows, first, second, both := together(a, b)
	either := first + second - both
	presence := logBeta(either, windows-either) + logBeta(first-both, second-both) + float64(both)*math.Log(splitShare) -
		logBeta(first, windows-first) - logBeta(second, windows-second)
	nearness := math.Log(modeSpan * (student(distance, a.Scatter+b.Scatter) + jumpDensity(distance)))
	likeness := a.Shape.logRatio(b.Shape.axis())
	if likeness < 0 {
		// Every sighting repeats the case against.
		likeness *= float64(min(a.Shape.Count, b.Shape.Count, presenceWindows))
	}
	return presence + nearness + likeness
}

// mergeCandidates joins young clusters that overlap, have never shared a window and are likelier to be one.
func (tr *Tracker) mergeCandidates() {
	for i := 0; i < len(tr.Candidates); i++ {
		older := tr.Candidates[i]
		for j := i + 1; j < len(tr.Candidates); j++ {
			c := tr.Candidates[j]
			if _, _, _, both := together(older, c); both > 0 || min(older.Seen, c.Seen) < 2 || !older.overlaps(c) || logOddsOfOne(older, c) < 0 {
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

// overlaps tells whether a pole of one cluster could pass for one of the other.
func (t *Track) overlaps(other *Track) bool {
	return square(t.Level-other.Level) < square(outlierSigmas)*(t.Scatter+other.Scatter) && t.Shape.resembles(&other.Shape)
}

// absorb counts the sightings of c as the track's own.
func (t *Track) absorb(c *Track) {
	t.Seen = min(t.Seen+c.Seen, t.Age)
	t.Recent = max(t.Recent, c.Recent)
	for i, word := range c.Presence {
		t.Presence[i] |= word
	}
	if c.Missed < t.Missed {
		t.Missed, t.LastSeen, t.Carried = c.Missed, c.LastSeen, c.Carried
	}
}

// Duplicate returns the places of two tracks that are one mode, the older first, or false. A track that the
// operator has named is never the second.
func (tr *Tracker) Duplicate() (kept, other int, found bool) {
	const everyWindows = 16
	if tr.Windows%everyWindows != 0 {
		return 0, 0, false
	}
	for other, b := range tr.Tracks {
		for kept, a := range tr.Tracks[:other] {
			if a.Into == 0 && b.Into == 0 && !b.Given && logOddsOfOne(a, b) > math.Log(mergeOdds) {
				return kept, other, true
			}
		}
	}
	return 0, 0, false
}

// Merge makes one track part of another.
func (tr *Tracker) Merge(kept, other int) {
	k, o := tr.Tracks[kept], tr.Tracks[other]
	k.alias(o.Name)
	for i, t := range tr.Tracks {
		if i == other || t.Into == other+1 {
			t.Into = kept + 1
		}
	}
	k.Seen, k.Recent = min(k.Seen+o.Seen, k.Age), max(k.Recent, o.Recent)
	if !o.Lost {
		k.found()
	}
}
