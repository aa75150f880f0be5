// Package alert turns evidence about a structure into alerts that fire and resolve. Time is an argument.
package alert

import (
	"cmp"
	"crypto/sha256"
	"fmt"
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
	// FiredAs is the name that Mode had when the alert fired, if it has been renamed since. Receivers know the alert by it.
	FiredAs string `json:"fired_as,omitempty"`
	// AcknowledgedAt is when an operator first acknowledged or accepted it, by the wall clock, or nil. Note has all their notes.
	AcknowledgedAt *time.Time `json:"acknowledged_at,omitempty"`
	AcknowledgedBy string     `json:"acknowledged_by,omitempty"`
	Note           string     `json:"note,omitempty"`
}

// Key identifies an alert among those firing. Its JSON is a stored format.
type Key struct {
	Rule    string `json:"rule"`
	Mode    string `json:"mode,omitempty"`
	Channel string `json:"channel,omitempty"`
}

// Key identifies the alert among those firing.
func (a *Alert) Key() Key { return Key{a.Rule, a.Mode, a.Channel} }

// ID names the alert for people and receivers. It depends on nothing but the alert as it fired, so it survives
// a restore of the database and a new name for the mode.
func (a *Alert) ID(structure string) string {
	digest := sha256.Sum256(fmt.Appendf(nil, "%q%q%q%q%d", structure, a.Rule, cmp.Or(a.FiredAs, a.Mode), a.Channel, a.Start.UnixMicro()))
	return fmt.Sprintf("%x", digest[:8])
}
