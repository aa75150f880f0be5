package alert

import (
	"cmp"
	"slices"
	"time"
)

// FollowNames gives each firing alert the present name of its mode. modes has the name of each track.
func (e *Engine) FollowNames(modes []string) {
	for _, w := range e.Watches {
		if a := w.Alert; a != nil && w.Track != noTrack && a.Mode != modes[w.Track] {
			if a.Mode, a.FiredAs = modes[w.Track], cmp.Or(a.FiredAs, a.Mode); a.FiredAs == a.Mode {
				a.FiredAs = ""
			}
		}
	}
}

// Carry puts each of the alerts in the place of the firing one that has its Key, and leaves that one's summary.
func (e *Engine) Carry(alerts []Alert) {
	for _, w := range e.Watches {
		for _, a := range alerts {
			if w.Alert != nil && w.Alert.Key() == a.Key() {
				a.Summary = w.Alert.Summary
				w.Alert = &a
			}
		}
	}
}

// Renew ends some alerts and leaves their conditions pending, so that each fires anew with the next window that meets it.
func (e *Engine) Renew(keys []Key, now time.Time) (resolved []Alert) {
	for _, w := range e.Watches {
		if w.Alert != nil && slices.Contains(keys, w.Alert.Key()) {
			resolved = append(resolved, *w.resolve(now, "the imported history ends here"))
		}
	}
	return resolved
}
