package alert

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Reconcile ends the alerts that the rules no longer cover, and gives the others their modes' present names.
func (e *Engine) Reconcile(rules []Rule, modes []Mode, now time.Time) []Alert {
	var resolved []Alert
	for _, w := range slices.Clone(e.Watches) {
		resolution, mode := "its rule was removed", (*Mode)(nil)
		if w.Track != noTrack {
			mode = &modes[w.Track]
			w.rename(mode.Names[0])
			if mode.Ignored {
				resolution = "its mode was ignored, or merged into another"
			}
		}
		covered := slices.ContainsFunc(rules, func(r Rule) bool {
			return r.Name == w.Rule && r.Signal == w.Signal && (mode == nil || r.watches(mode)) &&
				(len(r.Channels) == 0 || slices.Contains(r.Channels, w.Channel))
		})
		if covered {
			continue
		}
		if a := e.end(w, now, resolution); a != nil {
			resolved = append(resolved, *a)
		}
	}
	return resolved
}

func (w *watch) rename(mode string) {
	if w.Pending != nil {
		w.Pending.Mode = mode
	}
	if w.Alert != nil {
		w.Alert.Rename(mode)
	}
}

// Rename gives the alert's mode another name. Its ID stays.
func (a *Alert) Rename(mode string) {
	a.FiredAs, a.Mode = cmp.Or(a.FiredAs, a.Mode), mode
	if a.FiredAs == mode {
		a.FiredAs = ""
	}
}

// Subject is what a condition is about. Track is the place of its mode, or negative.
type Subject struct {
	Key
	Signal Signal
	Track  int
}

func (w *watch) about() Subject {
	s := Subject{Key{Rule: w.Rule, Channel: w.Channel}, w.Signal, w.Track}
	if w.Alert != nil {
		s.Key = w.Alert.Key()
	}
	return s
}

// Subjects lists those of the firing alerts.
func (e *Engine) Subjects() []Subject {
	var subjects []Subject
	for _, w := range e.Watches {
		if w.Alert != nil {
			subjects = append(subjects, w.about())
		}
	}
	return subjects
}

// Renumber follows the tracks to their new places.
func (e *Engine) Renumber(places []int) {
	for _, w := range e.Watches {
		if w.Track != noTrack {
			w.Track = places[w.Track]
		}
	}
}

// The resolutions of alerts that an operator has ended.
const (
	Forgotten = "the history was cut back"
	Accepted  = "the present state was accepted as normal"
)

// End drops the chosen conditions, and returns their alerts, resolved.
func (e *Engine) End(now time.Time, resolution string, chosen func(Subject) bool) []Alert {
	var resolved []Alert
	for _, w := range slices.Clone(e.Watches) {
		if !chosen(w.about()) {
			continue
		}
		if a := e.end(w, now, resolution); a != nil {
			resolved = append(resolved, *a)
		}
	}
	return resolved
}

// Acknowledge notes who has seen the chosen alerts, and returns them.
func (e *Engine) Acknowledge(now time.Time, by, note string, chosen func(Subject) bool) []Alert {
	var seen []Alert
	for _, w := range e.Watches {
		if a := w.Alert; a != nil && chosen(w.about()) {
			if a.AcknowledgedAt == nil || note != "" {
				a.sign(now, by, note, "Noted")
			}
			seen = append(seen, *a)
		}
	}
	return seen
}

// Accept ends the chosen conditions in an operator's name, and returns their alerts. at is by the wall clock, and end in sample time.
func (e *Engine) Accept(at, end time.Time, by, note string, chosen func(Subject) bool) []Alert {
	ended := e.End(end, Accepted, chosen)
	for i := range ended {
		ended[i].sign(at, by, note, "Accepted")
	}
	return ended
}

// sign records an operator's action. The first is the alert's acknowledgement, and later ones are added to its note.
func (a *Alert) sign(at time.Time, by, note, done string) {
	// mostEarlier bounds the note of an alert that is written on again and again. The events keep every note whole.
	const mostEarlier = 4000
	if a.AcknowledgedAt == nil {
		a.AcknowledgedAt, a.AcknowledgedBy, a.Note = &at, by, note
		return
	}
	added := fmt.Sprintf("%s by %s at %s", done, by, at.Format(minuteLayout))
	if note != "" {
		added += ": " + note
	}
	switch earlier := []rune(a.Note); {
	case strings.HasSuffix(a.Note, added), at.Equal(*a.AcknowledgedAt) && note == a.Note:
	case len(earlier) == 0:
		a.Note = added
	case len(earlier) > mostEarlier:
		a.Note = string(earlier[:mostEarlier/2]) + "…" + string(earlier[len(earlier)-mostEarlier/2:]) + " | " + added
	default:
		a.Note += " | " + added
	}
}

// Raise fires a rule whose condition an event has shown to hold for its For, or brings its sentence up to date.
// rule may be nil.
func (e *Engine) Raise(rule *Rule, channel string, now time.Time, describe func(since string) string) []Alert {
	if rule == nil {
		return nil
	}
	f := rule.about(noTrack, met)
	f.Channel, f.describe = channel, describe
	if a := e.apply(rule, f, &Evidence{Start: now.Add(-rule.For), End: now}); a != nil {
		return []Alert{*a}
	}
	return nil
}
