package track

import (
	"fmt"
	"math"
	"slices"
)

// namingTolerance is how far a track may be from the frequency that the operator gave.
const namingTolerance = 0.1

// Named is a mode that the operator has named by its rough frequency.
type Named struct {
	Name        string
	FrequencyHz float64
}

// Adopt gives each of the settings' names that is not yet given to the nearest track that has none of them.
func (tr *Tracker) Adopt(named []Named) {
	var open []Named
	var gain [][]float64
	for _, n := range named {
		if i := tr.Called(n.Name); i >= 0 && tr.Tracks[i].Given {
			continue
		}
		row := make([]float64, len(tr.Tracks))
		for j, t := range tr.Tracks {
			if t.Into == 0 && (!t.Given || !slices.ContainsFunc(named, func(n Named) bool { return n.Name == t.Name })) {
				row[j] = square(namingTolerance) - square(t.Centre-math.Log(n.FrequencyHz))
			}
		}
		open, gain = append(open, n), append(gain, row)
	}
	matched, _ := assign(gain)
	for i, j := range matched {
		if j < 0 {
			continue
		}
		// The operator may use a name such as mode-2 for another mode than the one that has it.
		if namesake := tr.Called(open[i].Name); namesake >= 0 {
			tr.Tracks[namesake].Name = tr.Tracks[j].Name
		}
		tr.Tracks[j].Rename(open[i].Name)
	}
}

// Rename gives the track a name of the operator's.
func (t *Track) Rename(name string) {
	t.alias(t.Name)
	t.Name, t.Given = name, true
}

func (t *Track) alias(name string) {
	const mostAliases = 8
	if !slices.Contains(t.Aliases, name) {
		t.Aliases = append(t.Aliases[max(len(t.Aliases)+1-mostAliases, 0):], name)
	}
}

// Called returns the place of the track that has a name, or -1.
func (tr *Tracker) Called(name string) int {
	return slices.IndexFunc(tr.Tracks, func(t *Track) bool { return t.Name == name && t.Into == 0 })
}

// AnswersTo lists the names by which a rule may know a track: its own, and those that it had and no other has taken.
func (tr *Tracker) AnswersTo(place int) []string {
	t := tr.Tracks[place]
	names := []string{t.Name}
	for _, alias := range t.Aliases {
		if tr.Called(alias) < 0 {
			names = append(names, alias)
		}
	}
	return names
}

// nextName numbers a new track.
func (tr *Tracker) nextName() string {
	number := 1
	for _, t := range tr.Tracks {
		if t.Into == 0 && t.Name != "" {
			number++
		}
	}
	for ; ; number++ {
		name := fmt.Sprintf("mode-%d", number)
		if !slices.ContainsFunc(tr.Tracks, func(t *Track) bool { return t.Name == name || slices.Contains(t.Aliases, name) }) {
			return name
		}
	}
}
