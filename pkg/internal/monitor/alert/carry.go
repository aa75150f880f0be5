package alert

import (
	"slices"
	"time"
)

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
