package monitor

import (
	"time"

	"github.com/modald/modald/pkg/internal/alert"
	"github.com/modald/modald/pkg/ssi"
)

// Window is what was identified in one stretch of time, untracked. A replay that gives the same Windows,
// with Modes in the same order, gives the same Outcomes.
type Window struct {
	Start, End time.Time
	// Skipped is why the window could not be used, or empty.
	Skipped string
	// Channels names the elements of each shape. It is empty if there are no shapes.
	Channels []string
	Modes    []Mode
	// Environment holds the mean of each environment channel that had a reading.
	Environment map[string]float64
	Faults      []ssi.Fault
}

// Mode is one identified mode. All but FrequencyHz may be zero, which means unknown.
type Mode struct {
	FrequencyHz, FrequencySDHz float64
	Damping, DampingSD         float64
	// ShapeRe and ShapeIm have an element for each of Window.Channels. A channel that was left out has 0.
	ShapeRe, ShapeIm []float64
}

// SetResult fills in the channels, modes and faults of an identification.
func (w *Window) SetResult(result *ssi.Result) {
	w.Channels, w.Faults = result.Channels, result.Faults
	w.Modes = make([]Mode, len(result.Modes))
	for i, m := range result.Modes {
		w.Modes[i] = Mode{m.FrequencyHz, m.FrequencySDHz, m.Damping, m.DampingSD, m.ShapeRe, m.ShapeIm}
	}
}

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
)

// Event is stored in order with the windows, so that a backtest sees what the daemon saw.
type Event struct {
	Kind EventKind
	// Time is the wall clock. Only stream silence is dated by it.
	Time time.Time
}

// Outcome is what one window or event led to.
type Outcome struct {
	// Modes has an element for each of Window.Modes.
	Modes []Tracked
	// Earlier names modes of recent windows that had no name when they were seen.
	Earlier []Naming
	// Alerts lists those that resolved (End is set), then those that fired.
	Alerts []alert.Alert
}

// Tracked is what became of one identified mode.
type Tracked struct {
	// Name is empty if the mode belongs to no track.
	Name string
	// ExpectedHz is what the baseline expects in the window's conditions, and ExpectedLoHz to ExpectedHiHz
	// the 95% interval of a healthy measurement. They are zero until the baseline can tell.
	ExpectedHz, ExpectedLoHz, ExpectedHiHz float64
}

// Naming gives a name to Modes[Index] of the window that began at WindowStart.
type Naming struct {
	WindowStart time.Time
	Index       int
	Name        string
}
