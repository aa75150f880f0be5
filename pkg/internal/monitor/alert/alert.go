// Package alert turns evidence about a structure into alerts that fire and resolve. Time is an argument.
package alert

import (
	"slices"
	"time"
)

// Kind tells an alert about the structure from one about the monitor's ability to see it.
type Kind string

// The kinds of alert.
const (
	Structural Kind = "structural"
	Blind      Kind = "blind"
)

// Alert is one spell of one rule. Rule, Mode and Channel identify it among those firing, and Start among
// all. Its severity and labels stay as they were when it fired.
type Alert struct {
	Rule string `json:"rule"`
	// Mode is empty unless the rule watches single modes.
	Mode string `json:"mode"`
	// Channel is empty unless the rule watches single channels.
	Channel  string            `json:"channel,omitempty"`
	Kind     Kind              `json:"kind"`
	Severity string            `json:"severity"`
	Labels   map[string]string `json:"labels,omitempty"`
	// Start is when it fired, and End when it resolved, or nil. Both are sample time, but for stream silence.
	Start time.Time  `json:"start"`
	End   *time.Time `json:"end"`
	// Summary is one sentence: what was expected, what was measured, how sure that is, and since when.
	Summary string `json:"summary"`
	// Resolution says in a few words why it ended.
	Resolution string `json:"resolution,omitempty"`
}

// Merge brings a list of alerts up to date with those that have since fired or resolved. Each keeps the
// summary that it fired with, as in the store.
func Merge(history, changes []Alert) []Alert {
	for _, change := range changes {
		i := slices.IndexFunc(history, func(a Alert) bool {
			return a.End == nil && a.Rule == change.Rule && a.Mode == change.Mode && a.Channel == change.Channel
		})
		if i < 0 {
			history = append(history, change)
		} else {
			history[i].End, history[i].Resolution = change.End, change.Resolution
		}
	}
	return history
}
