package monitor

import (
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/ssi"
)

// Window is what was identified in one stretch of time. A replay that gives the same Windows,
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

// Mode is the one record of a mode in a window. Identification begins it, the tracker and the baseline add to it,
// and the store and the pages keep and show it. All but FrequencyHz may be zero, which means unknown.
type Mode struct {
	// Name is from the tracker, and is empty if the mode belongs to no track.
	Name string `json:"name"`

	FrequencyHz   float64 `json:"frequency_hz"`
	FrequencySDHz float64 `json:"frequency_sd_hz"`
	Damping       float64 `json:"damping"`
	DampingSD     float64 `json:"damping_sd"`
	// ShapeRe and ShapeIm have an element for each of Window.Channels. A channel that was left out has 0.
	ShapeRe []float64 `json:"-"`
	ShapeIm []float64 `json:"-"`
	// Posterior has the intervals and the shape's sds of a mode that was just identified. The monitor does not read it.
	Posterior *ssi.Mode `json:"-"`

	// ExpectedHz is what the baseline expects in the window's conditions, and ExpectedLoHz to ExpectedHiHz
	// the 95% interval of a healthy measurement. They are zero until the baseline can tell.
	ExpectedHz   float64 `json:"expected_hz,omitzero"`
	ExpectedLoHz float64 `json:"expected_lo_hz,omitzero"`
	ExpectedHiHz float64 `json:"expected_hi_hz,omitzero"`
}

// SetResult fills in the channels, modes and faults of an identification.
func (w *Window) SetResult(result *ssi.Result) {
	w.Channels, w.Faults = result.Channels, result.Faults
	w.Modes = make([]Mode, len(result.Modes))
	for i, m := range result.Modes {
		w.Modes[i] = Mode{
			FrequencyHz: m.FrequencyHz, FrequencySDHz: m.FrequencySDHz, Damping: m.Damping, DampingSD: m.DampingSD,
			ShapeRe: m.ShapeRe, ShapeIm: m.ShapeIm, Posterior: &result.Modes[i],
		}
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
	// Earlier names modes of recent windows that had no name when they were seen.
	Earlier []Naming
	// Alerts lists those that resolved (End is set), then those that fired.
	Alerts []alert.Alert
}

// Naming gives a name to Modes[Index] of the window that began at WindowStart.
type Naming struct {
	WindowStart time.Time
	Index       int
	Name        string
}
