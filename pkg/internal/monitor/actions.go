package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/track"
	"github.com/modald/modald/pkg/internal/text"
)

// chooses tells whether an action is about a condition.
func (d Detail) chooses(s alert.Subject) bool {
	return len(d.Alerts) == 0 || slices.Contains(d.Alerts, s.Key)
}

func acceptable(s alert.Subject) bool { return s.Signal.Acceptable() }

// Check tells why an operator's action cannot be applied, if it cannot.
func (m *Monitor) Check(e Event) error {
	switch d := e.Detail; e.Kind {
	case Acknowledged, Accepted:
		return m.checkAlerts(e)
	case Renamed:
		return m.checkRename(d.Mode, d.Other)
	case Merged:
		if d.Mode == d.Other {
			return errors.New("a mode cannot be merged with itself")
		}
		return cmp.Or(m.checkMode(d.Mode), m.checkMode(d.Other), m.checkUnsettled(d.Other))
	case Ignored, Watched:
		return m.checkMode(d.Mode)
	}
	return nil
}

func (m *Monitor) checkAlerts(e Event) error {
	firing := m.state.Alerts.Subjects()
	for _, key := range e.Detail.Alerts {
		i := slices.IndexFunc(firing, func(s alert.Subject) bool { return s.Key == key })
		if i < 0 {
			return fmt.Errorf("the alert %s is not firing", strings.TrimSpace(key.Rule+" "+key.Mode+key.Channel))
		}
		if e.Kind == Accepted && !acceptable(firing[i]) {
			return fmt.Errorf("%s is no state of the structure to accept: it ends when its cause is mended, and can be acknowledged meanwhile", key.Rule)
		}
	}
	switch {
	case e.Kind == Acknowledged && len(firing) == 0:
		return errors.New("no alert is firing")
	case e.Kind == Accepted && !slices.ContainsFunc(firing, acceptable) && !m.state.Baseline.Shifted():
		return errors.New("there is nothing to accept: no alert about the structure or its sensors is firing, and no frequency has shifted")
	}
	return nil
}

// Knows tells whether a rule that names a mode would watch one: by its present name, or a former one.
func (m *Monitor) Knows(name string) bool {
	return slices.ContainsFunc(m.modes(), func(mode alert.Mode) bool { return slices.Contains(mode.Names, name) })
}

func (m *Monitor) checkMode(name string) error {
	if m.state.Tracker.Called(name) >= 0 {
		return nil
	}
	names := slices.DeleteFunc(m.names(), func(name string) bool { return name == "" })
	if len(names) == 0 {
		return fmt.Errorf("there is no mode %s: none is tracked yet", text.Quote(name))
	}
	return fmt.Errorf("there is no mode %s: the modes are %s", text.Quote(name), strings.Join(names, ", "))
}

// checkUnsettled refuses to take a name from a mode that the settings would give it back to.
func (m *Monitor) checkUnsettled(name string) error {
	if slices.ContainsFunc(m.cfg.Modes, func(n track.Named) bool { return n.Name == name }) {
		return fmt.Errorf("%s has its name from modes in the settings: change it there", name)
	}
	return nil
}

func (m *Monitor) checkRename(from, to string) error {
	if err := cmp.Or(m.checkMode(from), m.checkUnsettled(from), alert.CheckName(to)); err != nil {
		return err
	}
	if m.state.Tracker.Called(to) >= 0 {
		return fmt.Errorf("there is already a mode %s: choose another name, or merge the two if they are one", to)
	}
	return nil
}

// changeModes applies an action on the tracks. One that does not fit them, as in a replay under other settings, does nothing.
func (m *Monitor) changeModes(e Event) {
	tr := &m.state.Tracker
	place, other := tr.Called(e.Detail.Mode), tr.Called(e.Detail.Other)
	switch {
	case place < 0:
	case e.Kind == Renamed && other < 0:
		tr.Tracks[place].Rename(e.Detail.Other)
	case e.Kind == Merged && other >= 0 && other != place:
		m.merge(place, other)
	case e.Kind == Ignored, e.Kind == Watched:
		tr.Tracks[place].Ignored = e.Kind == Ignored
	}
}

// merge makes one track part of another, which takes over no shift: its own windows will show one if it is there.
func (m *Monitor) merge(kept, other int) {
	m.state.Tracker.Merge(kept, other)
	m.state.Baseline.AcceptFrequency(other)
}

// accept takes the state behind the chosen alerts as normal, and ends every condition that rested on it.
func (m *Monitor) accept(at time.Time, d Detail) []alert.Alert {
	s := &m.state
	chosen := slices.DeleteFunc(s.Alerts.Subjects(), func(about alert.Subject) bool { return !acceptable(about) || !d.chooses(about) })
	// has tells whether an alert on the signal was chosen, for the track or for no single one.
	has := func(signal alert.Signal, track int) bool {
		return slices.ContainsFunc(chosen, func(about alert.Subject) bool {
			return about.Signal == signal && (about.Track == track || about.Track < 0)
		})
	}
	all := len(d.Alerts) == 0
	moved := func(track int) bool { return all || has(alert.Frequency, track) || has(alert.Joint, track) }
	if all || has(alert.SensorChanged, -1) {
		s.Shapes.AcceptChange(s.Tracker.Tracks)
	}
	for i, t := range s.Tracker.Tracks {
		if moved(i) {
			s.Baseline.AcceptFrequency(i)
		}
		if moved(i) || has(alert.Shape, i) {
			s.Shapes.Accept(i)
			s.Baseline.ForgetMAC(i)
		}
		if has(alert.Damping, i) {
			s.Baseline.AcceptDamping(i)
		}
		if has(alert.ModeLost, i) {
			t.Reliable = false
		}
	}
	ends := func(about alert.Subject) bool {
		switch about.Signal {
		case alert.Frequency, alert.Joint:
			return moved(about.Track)
		case alert.Shape:
			return moved(about.Track) || has(alert.Shape, about.Track)
		case alert.SensorChanged:
			return has(alert.SensorChanged, -1)
		}
		return slices.Contains(chosen, about)
	}
	return s.Alerts.Accept(at, s.Now, d.By, d.Note, ends)
}
