package monitor

import (
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/track"
)

// EventKind names something other than a window that can change the alerts.
type EventKind string

// The kinds of event.
const (
	// Reset forgets the baseline and ends the alerts that rest on it. Modes keep their names.
	Reset EventKind = "reset"
	// Silent says that no new samples have come for SilenceLimit, and Resumed that some have come since.
	Silent  EventKind = "silent"
	Resumed EventKind = "resumed"
	// Forgotten says that the history was cut back to here, and ends every alert.
	Forgotten EventKind = "forgotten"
	// Reloaded ends the alerts of rules that the settings no longer have. Any other input does so too.
	Reloaded EventKind = "reloaded"
	// Relearned says that the monitor went through the whole history again here, and gives the modes the names of Detail.Labels.
	Relearned EventKind = "relearned"
	// WentLive comes before the first live window after an import. It ends Detail.Alerts, of which nobody was told,
	// so that they fire anew if they still hold.
	WentLive EventKind = "went-live"

	// Shocked raises the alert about Detail.Shock, or brings its sentence up to date. The first later window that
	// is not Shaken begins the verdict.
	Shocked EventKind = "shocked"
	// GatewayFaulty raises the alert about Detail.Gateway, whose Detail.Problem has lasted for GatewayLimit.
	// GatewayMended ends it.
	GatewayFaulty EventKind = "gateway-faulty"
	GatewayMended EventKind = "gateway-mended"

	// The rest are an operator's actions, which Check tests beforehand.

	// Acknowledged notes who has seen Detail.Alerts.
	Acknowledged EventKind = "acknowledged"
	// Accepted takes the state behind Detail.Alerts as normal, and ends them.
	Accepted EventKind = "accepted"
	// Renamed gives Detail.Mode the name Detail.Other.
	Renamed EventKind = "renamed"
	// Merged makes Detail.Other part of Detail.Mode.
	Merged EventKind = "merged"
	// Ignored keeps Detail.Mode from all rules, and Watched undoes that.
	Ignored EventKind = "ignored"
	Watched EventKind = "watched"
)

// Event is stored in order with the windows, so that a backtest sees what the daemon saw.
type Event struct {
	Kind EventKind
	// Time is the wall clock. Only stream silence is dated by it.
	Time   time.Time
	Detail Detail
}

// Detail is what an Event needs beside its kind. Its JSON is a stored format.
type Detail struct {
	// By is who acted, and Note what they wrote.
	By   string `json:"by,omitempty"`
	Note string `json:"note,omitempty"`
	// Alerts are the firing alerts that are acted on. None means all.
	Alerts  []alert.Key `json:"alerts,omitempty"`
	Mode    string      `json:"mode,omitempty"`
	Other   string      `json:"other,omitempty"`
	Gateway string      `json:"gateway,omitempty"`
	// Problem is a clause that says what is wrong with Gateway.
	Problem string `json:"problem,omitempty"`
	Shock   *Shock `json:"shock,omitempty"`
	// Labels says what the modes were called just before. With them an event means the same modes in any replay.
	Labels []track.Label `json:"labels,omitempty"`
}

// Shock is shaking far beyond the usual.
type Shock struct {
	// Start is the sample time of the trigger. It identifies the shock, and is the start of its alert.
	Start time.Time `json:"start"`
	// Channel is the one shaken hardest, and Summary the alert's sentence.
	Channel string `json:"channel"`
	Summary string `json:"summary"`
}

// Entry is one input to a structure's monitor. One of its fields is set.
type Entry struct {
	Window *Window
	Event  *Event
}

// Replay gives the entry to a monitor.
func (e Entry) Replay(m *Monitor) Outcome {
	if e.Event != nil {
		return m.Apply(*e.Event)
	}
	return m.Step(e.Window)
}
