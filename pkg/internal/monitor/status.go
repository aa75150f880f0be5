package monitor

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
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
	// Pending are the rules whose condition holds and that have not yet fired. Start is since when.
	Pending []alert.Alert `json:"pending"`
	// Where ranks the channels by the change of flexibility near them, the most changed first. Location says
	// in words where that puts a change, or is empty if there is none.
	Where    []Place `json:"where"`
	Location string  `json:"location,omitempty"`
}

// Place is the relative change of flexibility at one channel: 0.05 is 5% more flexible.
type Place struct {
	Channel string  `json:"channel"`
	Change  float64 `json:"change"`
	SD      float64 `json:"sd"`
}

// Learning is the progress of the baseline's learning period. Structural rules wait until it is Done.
type Learning struct {
	Since time.Time `json:"since,omitzero"`
	Done  bool      `json:"done"`
	// Progress runs from 0 to 1.
	Progress float64 `json:"progress"`
	// Windows counts those that the baseline has learned from.
	Windows int `json:"windows"`
}

// ModeStatus describes one track and its baseline.
type ModeStatus struct {
	Name string `json:"name"`
	// FrequencyHz is the mean learned, and Damping a recent mean. Damping is zero if unknown.
	FrequencyHz float64   `json:"frequency_hz"`
	Damping     float64   `json:"damping"`
	ShapeRe     []float64 `json:"shape_re"`
	ShapeIm     []float64 `json:"shape_im"`
	// PresentShape is the shape of the latest windows, on the scale and with the sign of ShapeRe.
	PresentShape []float64 `json:"present_shape"`
	// Ignored says that an operator has kept the mode from all rules.
	Ignored bool `json:"ignored"`
	// Found is the share of usable windows, since the track began, that had the mode.
	Found    float64   `json:"found"`
	LastSeen time.Time `json:"last_seen"`
	baseline.Explanation
}

// Shifted tells whether the mode has a lasting shift that is beyond its uncertainty.
func (m ModeStatus) Shifted() bool { return math.Abs(m.ShiftPercent) > 2*m.ShiftSDPercent }

// Effect is how a mode's frequency follows one environment channel over part of its range.
type Effect = baseline.Effect

// Condition is the range learned of one environment channel.
type Condition = baseline.Condition

// Status describes the tracks, the baseline and the firing alerts.
func (m *Monitor) Status() Status {
	s, cfg := &m.state, m.cfg.baseline()
	b, ranking := &s.Baseline, m.rank()
	status := Status{
		Time:       s.Now,
		Learning:   Learning{Since: b.Since, Done: !b.Learned.IsZero(), Progress: b.Progress(cfg), Windows: b.Windows},
		Channels:   slices.Clone(s.Channels),
		Modes:      []ModeStatus{},
		Conditions: s.Weather.Ranges(cfg),
		Unlearned:  b.Unlearned(cfg, &s.Weather),
		Alerts:     s.Alerts.Firing(),
		Pending:    s.Alerts.Pending(),
		Where:      []Place{},
	}
	for _, p := range ranking.Places {
		status.Where = append(status.Where, Place{s.Channels[p.Channel], p.Change, p.SD})
	}
	if s.Alerts.Holds(alert.Frequency, alert.Joint, alert.Shape) {
		status.Location = m.locate(ranking)
	}
	for i, t := range s.Tracker.Tracks {
		if t.Into > 0 {
			continue
		}
		usual, present := s.Shapes.Of(i, len(status.Channels))
		if usual == nil {
			usual = t.Shape.Usual(len(status.Channels))
			present = usual
		}
		mode := ModeStatus{
			Name: t.Name, FrequencyHz: cmp.Or(b.UsualHz(i), t.FrequencyHz()), Damping: t.Damping,
			ShapeRe: usual, ShapeIm: make([]float64, len(usual)), PresentShape: present,
			Ignored: t.Ignored, Found: t.Found(), LastSeen: t.LastSeen, Explanation: b.Explain(cfg, &s.Weather, i),
		}
		mode.Watched = mode.Watched && !t.Ignored
		status.Modes = append(status.Modes, mode)
	}
	slices.SortStableFunc(status.Modes, func(a, b ModeStatus) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return status
}
