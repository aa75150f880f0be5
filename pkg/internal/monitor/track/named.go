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

// Adopt gives each of the operator's names that is not yet given to the nearest track that has none of them.
func (tr *Tracker) Adopt(named []Named) {
	var open []Named
	var gain [][]float64
	for _, n := range named {
		if t := tr.called(n.Name); t != nil && t.Given {
			continue
		}
		row := make([]float64, len(tr.Tracks))
		for j, t := range tr.Tracks {
			if !t.Given || !slices.ContainsFunc(named, func(n Named) bool { return n.Name == t.Name }) {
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
		if namesake := tr.called(open[i].Name); namesake != nil {
			namesake.Name = tr.Tracks[j].Name
		}
		tr.Tracks[j].Name, tr.Tracks[j].Given = open[i].Name, true
	}
}

func (tr *Tracker) called(name string) *Track {
	for _, t := range tr.Tracks {
		if t.Name == name {
			return t
		}
	}
	return nil
}

// nextName numbers a new track.
func (tr *Tracker) nextName() string {
	for number := len(tr.Tracks) + 1; ; number++ {
		if name := fmt.Sprintf("mode-%d", number); tr.called(name) == nil {
			return name
		}
	}
}
