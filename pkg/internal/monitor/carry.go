package monitor

import (
	"slices"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/track"
	"github.com/modald/modald/pkg/internal/text"
)

// numbered matches the names that the tracker gives.
var numbered = text.Pattern(`^mode-\d+$`)

// Labels says what the tracks are called now, for Detail.Labels.
func (m *Monitor) Labels() []track.Label { return m.state.Tracker.Labels() }

// LabelsFrom is Labels for those tracks that are to go by another name, which names gives by the present one.
func (m *Monitor) LabelsFrom(names map[string]string) []track.Label {
	labels := slices.DeleteFunc(m.Labels(), func(l track.Label) bool { return names[l.Name] == "" })
	for i, l := range labels {
		if name := names[l.Name]; name != l.Name {
			labels[i].Name, labels[i].Given = name, !numbered().MatchString(name)
		}
	}
	return labels
}

// Carry has the monitor take stored alerts for its own firing ones of the same Key, so that they keep their ids.
func (m *Monitor) Carry(alerts []alert.Alert) { m.state.Alerts.Carry(alerts) }

// names has the name of each track, and nothing for one that is part of another.
func (m *Monitor) names() []string {
	names := make([]string, len(m.state.Tracker.Tracks))
	for i, t := range m.state.Tracker.Tracks {
		if t.Into == 0 {
			names[i] = t.Name
		}
	}
	return names
}

// renamedSince returns how the names have changed since they were before.
func (m *Monitor) renamedSince(before []string) (renamed []Renaming) {
	now := m.names()
	for i, name := range before {
		to := now[i]
		if into := m.state.Tracker.Tracks[i].Into; into > 0 {
			to = now[into-1]
		}
		if name != "" && to != name {
			renamed = append(renamed, Renaming{name, to})
		}
	}
	return renamed
}

// Merge brings a list of alerts up to date with the outcome, as the store does.
func (o Outcome) Merge(history []alert.Alert) []alert.Alert {
	for i := 0; i < len(history) && len(o.Renamed) > 0; i++ {
		a := &history[i]
		if j := slices.IndexFunc(o.Renamed, func(r Renaming) bool { return r.From == a.Mode }); j >= 0 {
			a.Rename(o.Renamed[j].To)
		}
	}
	for _, change := range slices.Concat(o.Acknowledged, o.Alerts) {
		i := slices.IndexFunc(history, func(a alert.Alert) bool { return a.Start.Equal(change.Start) && a.ID("") == change.ID("") })
		if i < 0 {
			history = append(history, change)
		} else {
			change.Mode, change.FiredAs, change.Summary = history[i].Mode, history[i].FiredAs, history[i].Summary
			history[i] = change
		}
	}
	return history
}
