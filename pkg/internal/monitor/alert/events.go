package alert

import (
	"fmt"
	"slices"
	"time"
)

// Reconcile ends the alerts that the rules no longer cover. modes has the present name of each track: an alert
// on a mode that was renamed ends, and fires again under the new name with the next window that meets it.
func (e *Engine) Reconcile(rules []Rule, modes []string, now time.Time) []Alert {
	var resolved []Alert
	for _, w := range slices.Clone(e.Watches) {
		covered := slices.ContainsFunc(rules, func(r Rule) bool {
			return r.Name == w.Rule && r.Signal == w.Signal && (w.Track == noTrack || r.watches(modes[w.Track]))
		})
		var a *Alert
		if !covered {
			a = e.end(w, now, "its rule was removed")
		} else if w.Alert != nil && w.Track != noTrack && w.Alert.Mode != modes[w.Track] {
			a = w.resolve(now, "the mode is now called "+modes[w.Track])
		}
		if a != nil {
			resolved = append(resolved, *a)
		}
	}
	return resolved
}

// Reset ends the alerts that rest on the baseline.
func (e *Engine) Reset(now time.Time) []Alert {
	return e.endWhere(now, "the baseline was reset", func(s Signal) bool {
		return s.Kind() == Structural || s == ModeLost || s == NotLearned
	})
}

// Forgotten is the resolution of the alerts that Forget ends.
const Forgotten = "the history was cut back"

// Forget ends every alert.
func (e *Engine) Forget(now time.Time) []Alert {
	return e.endWhere(now, Forgotten, func(Signal) bool { return true })
}

// Silent tells whether the alert about a silent stream is firing.
func (e *Engine) Silent() bool {
	return slices.ContainsFunc(e.Watches, func(w *watch) bool { return w.Signal == StreamSilent })
}

// Silence fires the rule about a silent stream. now is the wall clock, and the rule's For has already passed.
func (e *Engine) Silence(rules []Rule, now time.Time) []Alert {
	i := slices.IndexFunc(rules, func(r Rule) bool { return r.Signal == StreamSilent })
	if i < 0 {
		return nil
	}
	f := rules[i].about(noTrack, met)
	f.describe = func(since string) string {
		return fmt.Sprintf("No new samples have come from any gateway since %s, so the structure is not being watched.", since)
	}
	if a := e.apply(&rules[i], f, &Evidence{Start: now.Add(-rules[i].For), End: now}); a != nil {
		return []Alert{*a}
	}
	return nil
}

// Resume ends the alert about a silent stream.
func (e *Engine) Resume(now time.Time) []Alert {
	return e.endWhere(now, "messages are coming again", func(s Signal) bool { return s == StreamSilent })
}

func (e *Engine) endWhere(now time.Time, resolution string, chosen func(Signal) bool) []Alert {
	var resolved []Alert
	for _, w := range slices.Clone(e.Watches) {
		if !chosen(w.Signal) {
			continue
		}
		if a := e.end(w, now, resolution); a != nil {
			resolved = append(resolved, *a)
		}
	}
	return resolved
}
