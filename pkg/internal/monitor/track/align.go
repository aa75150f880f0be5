package track

import (
	"math"
	"slices"
)

// alignTolerance is how far apart two monitors may have one mode at one moment, though they have seen different pasts.
const alignTolerance = 0.05

// Label is what a track was called at some moment, and where its mode then was. Its JSON is a stored format.
type Label struct {
	Name        string  `json:"name"`
	FrequencyHz float64 `json:"frequency_hz"`
	Given       bool    `json:"given,omitempty"`
}

// Labels has one for each track that is not part of another.
func (tr *Tracker) Labels() (labels []Label) {
	for _, t := range tr.Tracks {
		if t.Into == 0 {
			labels = append(labels, Label{t.Name, math.Exp(t.Level), t.Given})
		}
	}
	return labels
}

// Align names the tracks as labels of the present moment do. Tracks are numbered as they appear, so a tracker that
// has seen a longer or a shorter past may have numbered them otherwise.
func (tr *Tracker) Align(labels []Label) {
	// sameName settles a tie, and is too small to do more.
	const sameName = 1e-12
	gain := make([][]float64, len(labels))
	for i, label := range labels {
		gain[i] = make([]float64, len(tr.Tracks))
		for j, t := range tr.Tracks {
			if t.Into > 0 {
				continue
			}
			gain[i][j] = square(alignTolerance) - square(t.Level-math.Log(label.FrequencyHz))
			if t.Name == label.Name {
				gain[i][j] += sameName
			}
		}
	}
	matched, _ := assign(gain)
	for i, j := range matched {
		if j >= 0 {
			tr.Tracks[j].Name, tr.Tracks[j].Given = labels[i].Name, labels[i].Given
		}
	}
	// A track that the labels do not know must not answer to one of their names.
	for j, t := range tr.Tracks {
		if t.Into == 0 && !slices.Contains(matched, j) && slices.ContainsFunc(labels, func(l Label) bool { return l.Name == t.Name }) {
			t.Name, t.Given = tr.nameBeside(labels), false
		}
	}
}

// nameBeside numbers a track so that it has neither another's name nor that of a label.
func (tr *Tracker) nameBeside(labels []Label) string {
	taken := Tracker{Tracks: slices.Clone(tr.Tracks)}
	for _, label := range labels {
		if taken.Called(label.Name) < 0 {
			taken.Tracks = append(taken.Tracks, &Track{Name: label.Name})
		}
	}
	return taken.nextName()
}

// Inherit gives the tracks the names of another tracker's for the same structure and moment, and takes over those
// that it lacks. It returns the place here of each of the other's tracks.
func (tr *Tracker) Inherit(old *Tracker) (places []int) {
	tr.Align(old.Labels())
	for _, o := range old.Tracks {
		if tr.Called(o.Name) < 0 {
			tr.Tracks = append(tr.Tracks, o)
		}
		places = append(places, tr.Called(o.Name))
	}
	return places
}
