package alert

import (
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/baseline"
)

const (
	// A structural condition must be clear for a while before keep_firing_for starts to count: for the rule's own
	// For up to shortConfirmation, or for 1/lastingShare of the time that it held up to longConfirmation.
	// The longer a shift has lasted, the less a few hours of odd weather say against it.
	shortConfirmation = 3 * time.Hour
	longConfirmation  = 7 * 24 * time.Hour
	lastingShare      = 20
	// A pending condition is forgotten after forgetAfter, forgetWindows or twice its For without evidence,
	// whichever is longest.
	forgetAfter   = 24 * time.Hour
	forgetWindows = 6
	// noTrack is the Track of a watch that is about no single mode.
	noTrack = -1
)

// Engine holds the conditions that are pending or firing. The zero value has none. Its exported fields are its state.
type Engine struct {
	Watches []*watch
}

// subject is what one alert is about.
type subject struct {
	Rule    string
	Signal  Signal
	Track   int
	Channel string
}

// watch is a condition that has been met and has not cleared.
type watch struct {
	subject
	// Since is the start of the first window that met it, and Met the end of the latest. Clear and Cleared are
	// the same for those since then that were clear of it.
	Since, Met, Clear, Cleared time.Time
	// Alert is nil while it is pending.
	Alert *Alert
	// Fired is the shift as it fired. Common says that the common sources could hide it.
	FiredMean, FiredSD float64
	FiredWeather       baseline.Regime
	Common             bool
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
	describe func(since string) string
	// shift is set for a structural condition.
	shift *measure
}

// Step holds the rules against the evidence of one window, and returns the alerts that resolved or fired.
func (e *Engine) Step(rules []Rule, v *Evidence) []Alert {
	var resolved, fired []Alert
	for i := range rules {
		rule := &rules[i]
		for _, f := range e.findings(rule, v) {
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
		if unseen := start.Sub(w.Cleared) - max(shortConfirmation, v.Spacing); w.Cleared.After(w.Clear) && unseen > 0 {
			w.Clear = w.Clear.Add(unseen)
		}
		w.Cleared = end
		if end.Sub(w.Clear) >= w.confirmation(rule)+rule.KeepFiringFor {
			return e.end(w, end, "the condition has cleared")
		}
	}
	return nil
}

func (w *watch) confirmation(rule *Rule) time.Duration {
	if rule.Signal.Kind() == Blind {
		return 0
	}
	return max(min(rule.For, shortConfirmation), min(w.Met.Sub(w.Since)/lastingShare, longConfirmation))
}

func (w *watch) meet(rule *Rule, f finding, end time.Time) *Alert {
	w.Met, w.Clear = end, time.Time{}
	if end.Sub(w.Since) < rule.For && w.Alert == nil {
		return nil
	}
	summary := f.describe(w.Since.UTC().Format("2006-01-02 15:04 UTC"))
	if f.shift != nil {
		w.Common = w.Common || f.shift.Common
	}
	if w.Alert != nil {
		w.Alert.Summary = summary
		return nil
	}
	if f.shift != nil {
		w.FiredMean, w.FiredSD, w.FiredWeather = f.shift.Mean, f.shift.SD, f.shift.Weather
	}
	w.Alert = &Alert{
		Rule: rule.Name, Mode: f.mode, Channel: f.Channel, Kind: rule.Signal.Kind(),
		Severity: rule.Severity, Labels: rule.Labels, Start: end, Summary: summary,
	}
	return w.Alert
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

// Alarmed tells whether a structural alert is firing, or one about frequency is about to.
func (e *Engine) Alarmed() bool {
	return slices.ContainsFunc(e.Watches, func(w *watch) bool {
		return w.Signal == Frequency || w.Signal == Joint || w.Alert != nil && w.Signal.Kind() == Structural
	})
}
