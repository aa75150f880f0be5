// Package monitor is the pure step that the daemon and backtest share: untracked modes in; names, expected
// frequencies and alerts out. It knows no clock, and the same inputs give the same outcomes.
package monitor

import (
	"cmp"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/internal/monitor/track"
)

// skippedGain is the weight of one window in the share of recent ones that were skipped.
const skippedGain = 0.2

// Config is one structure's settings.
type Config struct {
	// Environment names the channels that the baseline regresses on.
	Environment []string
	// Thermometer is the one of Environment that frost is judged by, or empty.
	Thermometer string
	// Learn is the length of the learning period.
	Learn time.Duration
	Modes []track.Named
	// Sensors describes those channels that the settings do.
	Sensors map[string]Sensor
	// Rules holds every rule in force, those about blindness included.
	Rules []alert.Rule
}

func (c *Config) baseline() baseline.Config {
	return baseline.Config{Environment: c.Environment, Thermometer: c.Thermometer, Learn: c.Learn}
}

// Monitor follows one structure. It is not safe for concurrent use.
type Monitor struct {
	cfg   Config
	state state
}

// New returns a monitor that carries on from saved, an earlier State, or starts afresh if that is empty.
// The settings may differ from those that the state was saved under.
func New(cfg Config, saved []byte) (*Monitor, error) {
	m := &Monitor{cfg: cfg}
	if len(saved) > 0 {
		if err := m.state.decode(saved); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// Step takes the next window, and adds names and expected frequencies to its modes. One that ends no later than the
// last is ignored.
func (m *Monitor) Step(w *Window) (out Outcome) {
	s := &m.state
	for i := range w.Modes {
		mode := &w.Modes[i]
		mode.Name, mode.ExpectedHz, mode.ExpectedLoHz, mode.ExpectedHiHz = "", 0, 0, 0
	}
	w.Start, w.End = w.Start.UTC(), w.End.UTC()
	if !w.End.After(s.Now) {
		return out
	}
	s.Now, s.First, s.Upgraded = w.End, cmp.Or(s.First, w.Start), nil
	m.rememberScales()
	before := m.names()
	rms := w.RMS
	if w.Shaken || w.Skipped != "" {
		rms = 0
	}
	conditions, faults := s.Weather.Step(m.cfg.baseline(), w.End, w.Environment, rms)
	evidence := alert.Evidence{Start: w.Start, End: w.End, Skipped: w.Skipped, Faults: describeFaults(w.Faults, faults)}
	var readings map[int]baseline.Reading
	s.SkippedShare *= 1 - skippedGain
	if w.Skipped != "" {
		s.SkippedShare += skippedGain
	} else {
		readings, out.Earlier = m.follow(w, conditions)
	}
	if w.Skipped == "" && !s.Baseline.Learned.IsZero() {
		evidence.Sensors = s.Shapes.Diagnose(s.Channels, s.Baseline.Shifted())
	}
	m.reconcile(before, &out)
	m.complete(&evidence, w, readings)
	changes := s.Alerts.Step(m.cfg.Rules, &evidence)
	m.judgeShocks(w, changes, &out)
	out.Alerts = append(out.Alerts, changes...)
	return out
}

// complete adds to the evidence what the state says after a window.
func (m *Monitor) complete(v *alert.Evidence, w *Window, readings map[int]baseline.Reading) {
	s := &m.state
	v.Spacing, v.SkippedShare, v.Unlearned = s.Baseline.Spacing, s.SkippedShare, s.Baseline.Unlearned(m.cfg.baseline(), &s.Weather)
	v.Settled = !s.Baseline.Learned.IsZero() || s.Now.Sub(s.First) >= m.cfg.Learn && len(s.Tracker.Tracks) == 0
	v.Location = sync.OnceValue(func() string { return m.locate(m.rank()) })
	v.Modes = m.modes()
	for track, r := range readings {
		v.Modes[track].Reading = r
	}
	for _, l := range w.Levels {
		v.Levels = append(v.Levels, alert.ChannelLevel{Channel: l.Channel, Unit: m.cfg.Sensors[l.Channel].Unit, Mean: l.Mean, RMS: l.RMS, Peak: l.Peak})
	}
}

// modes describes each track to the rules.
func (m *Monitor) modes() []alert.Mode {
	s := &m.state
	modes := make([]alert.Mode, len(s.Tracker.Tracks))
	for i, t := range s.Tracker.Tracks {
		modes[i] = alert.Mode{
			Names: s.Tracker.AnswersTo(i), FrequencyHz: t.FrequencyHz(), Lost: t.Overdue() && s.Baseline.Watched(i), Ignored: t.Ignored || t.Into > 0,
		}
		if t.Into > 0 {
			modes[i].Names = []string{s.Tracker.Tracks[t.Into-1].Name}
		}
	}
	return modes
}

// reconcile brings names and alerts into line with the settings, and notes how the names differ from before.
func (m *Monitor) reconcile(before []string, out *Outcome) {
	s := &m.state
	s.Tracker.Adopt(m.cfg.Modes)
	out.Renamed = m.renamedSince(before)
	out.Alerts = append(out.Alerts, s.Alerts.Reconcile(m.cfg.Rules, m.modes(), s.Now)...)
}
