package monitor

import (
	"time"

	"github.com/modald/modald/pkg/internal/alert"
)

// Status is what the monitor knows, in an engineer's terms. Every number in it is finite.
type Status struct {
	// Time is the end of the latest window.
	Time     time.Time `json:"time"`
	Learning Learning  `json:"learning"`
	// Channels names the elements of the modes' shapes.
	Channels []string `json:"channels"`
	// Modes are the tracks, by rising frequency.
	Modes      []ModeStatus `json:"modes"`
	Conditions []Condition  `json:"conditions"`
	// Unlearned says how the latest conditions differ from all that were learned, or is empty.
	Unlearned string `json:"unlearned,omitempty"`
	// Alerts are those firing, with summaries as of the latest window.
	Alerts []alert.Alert `json:"alerts"`
}

// Learning is the progress of the baseline's learning period. Structural rules wait until it is Done.
type Learning struct {
	Since time.Time `json:"since"`
	Done  bool      `json:"done"`
	// Progress runs from 0 to 1.
	Progress float64 `json:"progress"`
	// Windows counts those that the baseline has learned from.
	Windows int `json:"windows"`
}

// ModeStatus describes one track and its baseline.
type ModeStatus struct {
	Name string `json:"name"`
	// FrequencyHz and Damping are typical values. Damping is zero if unknown.
	FrequencyHz float64   `json:"frequency_hz"`
	Damping     float64   `json:"damping"`
	ShapeRe     []float64 `json:"shape_re"`
	ShapeIm     []float64 `json:"shape_im"`
	// Found is the share of usable windows, since the track began, that had the mode.
	Found    float64   `json:"found"`
	LastSeen time.Time `json:"last_seen"`
	// Watched tells whether the mode's baseline is learned. If not, the fields below may be zero.
	Watched bool `json:"watched"`
	// ExpectedHz is the frequency expected in the latest conditions.
	ExpectedHz float64 `json:"expected_hz"`
	// ShiftPercent is the present shift from ExpectedHz, and ShiftSDPercent its sd.
	ShiftPercent   float64 `json:"shift_percent"`
	ShiftSDPercent float64 `json:"shift_sd_percent"`
	// ScatterPercent is the sd of healthy windows about the baseline.
	ScatterPercent float64 `json:"scatter_percent"`
	// DetectablePercent is the smallest lasting change that can be told from none, at 99%, in the latest
	// conditions. A rule needs a shift that far beyond its own change.
	DetectablePercent float64  `json:"detectable_percent"`
	Effects           []Effect `json:"effects"`
}

// Effect is how a mode's frequency follows one environment channel over part of its range.
type Effect struct {
	Channel        string  `json:"channel"`
	From           float64 `json:"from"`
	To             float64 `json:"to"`
	PercentPerUnit float64 `json:"percent_per_unit"`
}

// Condition is the range learned of one environment channel.
type Condition struct {
	Channel string  `json:"channel"`
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
	// Latest is nil if the latest window had no usable reading.
	Latest *float64 `json:"latest"`
}
