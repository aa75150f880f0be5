package alert

import (
	"slices"
	"time"
)

const (
	// A shift must be clear for the rule's own For, or for longestConfirmation if that is less, before
	// keep_firing_for starts to count.
	longestConfirmation = 3 * time.Hour
	// A pending condition is forgotten after forgetAfter, forgetWindows or twice its For without evidence,
	// whichever is longest.
	forgetAfter   = 24 * time.Hour
	forgetWindows = 6
	// noTrack is the Track of a watch that is about no single mode.
	noTrack = -1
	// minuteLayout is how a sentence gives a time.
	minuteLayout = "2006-01-02 15:04 UTC"
)

// Engine holds the conditions that are pending or firing. The zero value has none.
type Engine struct {
	Watches []*watch `cbor:"Watches"`
}

// subject is what one alert is about.
type subject struct {
	Rule    string `cbor:"Rule"`
	Signal  Signal `cbor:"Signal"`
	Track   int    `cbor:"Track"`
	Channel string `cbor:"Channel"`
}

// watch is a condition that has been met and has not cleared.
type watch struct {
	subject
	// Since is the start of the first window that met it, and Met the end of the latest. Clear and Cleared are
	// the same for those since then that were clear of it.
	Since   time.Time `cbor:"Since"`
	Met     time.Time `cbor:"Met"`
	Clear   time.Time `cbor:"Clear"`
	Cleared time.Time `cbor:"Cleared"`
	// Alert is nil while it is pending.
	Alert *Alert `cbor:"Alert"`
	// Pending is the alert that it would be, as of the latest window.
	Pending *Alert `cbor:"Pending"`
	// AfterShock says that it was met by the lower limit that holds after a shock, which it then keeps.
	AfterShock bool `cbor:"AfterShock"`
}

// verdict is what one window says about a condition. Missing data is unsure, and changes nothing.
type verdict int

const (
	unsure verdict = iota
	// doubtful is evidence too weak either to raise an alert or to resolve one.
	doubtful
	met
	cleared
)

// finding is a verdict on a subject.
type finding struct {
	subject
	verdict verdict
	mode    string
	// describe gives the alert's sentence, if the verdict is met.
	describe   func(since string) string
	afterShock bool
	// since is when the condition began, if that is known to be before this window.
	since time.Time
}

// Step holds the rules against the evidence of one window, and returns the alerts that resolved or fired.
func (e *Engine) Step(rules []Rule, v *Evidence) []Alert {
	var resolved, fired []Alert
	for i := range rules {
		rule := &rules[i]
		for _, f := range e.findings(rules, rule, v) {
			switch a := e.apply(rule, f, v); {
			case a == nil:
			case a.End != nil:
				resolved = append(resolved, *a)
			default:
				fired = append(fired, *a)
			}
		}
	}
	return append(resolved, fired...)
}

func (e *Engine) find(s subject) *watch {
	for _, w := range e.Watches {
		if w.subject == s {
			return w
		}
	}
	return nil
}

// apply advances one condition by a window, and returns its alert if that fired or resolved.
func (e *Engine) apply(rule *Rule, f finding, v *Evidence) *Alert {
	w, start, end := e.find(f.subject), v.Start, v.End
	if w != nil && w.Alert == nil && start.Sub(w.Met) > max(forgetAfter, forgetWindows*v.Spacing, 2*rule.For) {
		e.drop(w)
		w = nil
	}
	switch {
	case f.verdict == met:
		if w == nil {
			w = &watch{subject: f.subject, Since: start}
			e.Watches = append(e.Watches, w)
		}
		// A step is found some windows after it came. Those count towards For, once a second window has met the condition.
		if w.Pending != nil && !f.since.IsZero() && f.since.Before(w.Since) {
			w.Since = f.since
		}
		return w.meet(rule, f, end)
	case w == nil:
	case w.Alert == nil:
		if f.verdict != unsure {
			e.drop(w)
		}
	case f.verdict == doubtful:
		w.Clear = time.Time{}
	case f.verdict == cleared:
		if w.Clear.IsZero() {
			w.Clear = start
		}
		// Time without evidence does not count towards a resolution.
		if unseen := start.Sub(w.Cleared) - max(longestConfirmation, v.Spacing); w.Cleared.After(w.Clear) && unseen > 0 {
			w.Clear = w.Clear.Add(unseen)
		}
		w.Cleared = end
		if end.Sub(w.Clear) >= rule.confirmation()+rule.KeepFiringFor {
			return e.end(w, end, "the condition has cleared")
		}
	}
	return nil
}

func (r *Rule) confirmation() time.Duration {
	if !r.Signal.Modal() {
		return 0
	}
	return min(r.For, longestConfirmation)
}

func (w *watch) meet(rule *Rule, f finding, end time.Time) *Alert {
	w.Met, w.Clear, w.AfterShock = end, time.Time{}, w.AfterShock || f.afterShock
	summary := f.describe(w.Since.UTC().Format(minuteLayout))
	if w.Alert != nil {
		w.Alert.Summary = summary
		return nil
	}
	a := &Alert{
		Rule: rule.Name, Mode: f.mode, Channel: f.Channel, Kind: rule.Signal.Kind(),
		Severity: rule.Severity, Labels: rule.Labels, Start: end, Summary: summary,
	}
	if end.Sub(w.Since) < rule.For {
		a.Start, w.Pending = w.Since, a
		return nil
	}
	w.Alert, w.Pending = a, nil
	return new(*a)
}

func (e *Engine) drop(w *watch) {
	e.Watches = slices.DeleteFunc(e.Watches, func(other *watch) bool { return other == w })
}

// end drops a watch and returns its alert, resolved, or nil if it had not fired.
func (e *Engine) end(w *watch, now time.Time, resolution string) *Alert {
	e.drop(w)
	return w.resolve(now, resolution)
}

func (w *watch) resolve(now time.Time, resolution string) *Alert {
	a := w.Alert
	if w.Alert = nil; a != nil {
		if now.Before(a.Start) {
			now = a.Start
		}
		a.End, a.Resolution = &now, resolution
	}
	return a
}

// Firing lists the alerts that have fired and not resolved.
func (e *Engine) Firing() []Alert {
	firing := []Alert{}
	for _, w := range e.Watches {
		if w.Alert != nil {
			firing = append(firing, *w.Alert)
		}
	}
	return firing
}

// Pending lists the conditions that hold and have not yet fired. Start is since when they have held.
func (e *Engine) Pending() []Alert {
	pending := []Alert{}
	for _, w := range e.Watches {
		if w.Pending != nil {
			pending = append(pending, *w.Pending)
		}
	}
	return pending
}

// Holds tells whether a condition on one of the signals is pending or firing.
func (e *Engine) Holds(signals ...Signal) bool {
	return slices.ContainsFunc(e.Watches, func(w *watch) bool { return slices.Contains(signals, w.Signal) })
}
