// Package monitor is the pure step that the daemon and backtest share: untracked modes in; names, expected
// frequencies and alerts out. It knows no clock, and the same inputs give the same outcomes.
package monitor

import (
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

// Step takes the next window, and adds names and expected frequencies to its modes. One that ends no later than the last is ignored.
func (m *Monitor) Step(w *Window) Outcome {
	s := &m.state
	var out Outcome
	for i := range w.Modes {
		mode := &w.Modes[i]
		mode.Name, mode.ExpectedHz, mode.ExpectedLoHz, mode.ExpectedHiHz = "", 0, 0, 0
	}
	if w.Start, w.End = w.Start.UTC(), w.End.UTC(); !w.End.After(s.Now) {
		return out
	}
	s.Now = w.End
	conditions, faults := s.Weather.Step(m.cfg.baseline(), w.End, w.Environment)
	evidence := alert.Evidence{Start: w.Start, End: w.End, Skipped: w.Skipped, Faults: describeFaults(w.Faults, faults)}
	var readings []baseline.Reading
	if s.SkippedShare *= 1 - skippedGain; w.Skipped != "" {
		s.SkippedShare += skippedGain
	} else {
		readings = m.follow(w, conditions, &out)
	}
	out.Alerts = m.reconcile()
	evidence.Spacing = s.Baseline.Spacing
	evidence.SkippedShare, evidence.Unlearned = s.SkippedShare, s.Baseline.Unlearned(m.cfg.baseline())
	evidence.Modes = make([]alert.Mode, len(s.Tracker.Tracks))
	for i, t := range s.Tracker.Tracks {
		evidence.Modes[i] = alert.Mode{Name: t.Name, FrequencyHz: t.FrequencyHz(), Lost: t.Overdue && s.Baseline.Watched(i)}
	}
	for _, r := range readings {
		evidence.Modes[r.Track].Reading = r
	}
	out.Alerts = append(out.Alerts, s.Alerts.Step(m.cfg.Rules, &evidence)...)
	return out
}

// reconcile brings names and alerts into line with the settings, and returns the alerts that this ends.
func (m *Monitor) reconcile() []alert.Alert {
	s := &m.state
	s.Tracker.Adopt(m.cfg.Modes)
	return s.Alerts.Reconcile(m.cfg.Rules, m.names(), s.Now)
}

// Apply takes an event. Repeating one does no harm.
func (m *Monitor) Apply(e Event) Outcome {
	s := &m.state
	before := m.names()
	s.Tracker.Align(e.Detail.Labels)
	renamed := m.renamedSince(before)
	alerts := m.reconcile()
	switch e.Kind {
	case Reset:
		s.Baseline, s.Unnamed = baseline.Baseline{}, nil
		alerts = append(alerts, s.Alerts.Reset(s.Now)...)
	case Silent:
		alerts = append(alerts, s.Alerts.Silence(m.cfg.Rules, e.Time.UTC())...)
	case Forgotten:
		alerts = append(alerts, s.Alerts.Forget(s.Now)...)
	case Resumed:
		alerts = append(alerts, s.Alerts.Resume(e.Time.UTC())...)
	case WentLive:
		alerts = append(alerts, s.Alerts.Renew(e.Detail.Alerts, s.Now)...)
	}
	return Outcome{Alerts: alerts, Renamed: renamed}
}

// Check tells why an operator's action cannot be applied, if it cannot.
func (m *Monitor) Check(e Event) error { return nil }

// GatewayLimit is how long a gateway's problem must last before GatewayFaulty is applied. Zero means for ever.
func (m *Monitor) GatewayLimit() time.Duration { return 0 }

// FaultyGateways lists those whose alert is firing.
func (m *Monitor) FaultyGateways() []string { return nil }

// SilenceLimit is how long the daemon should wait for a message before it applies Silent. Zero means for ever.
func (m *Monitor) SilenceLimit() time.Duration {
	for _, rule := range m.cfg.Rules {
		if rule.Signal == alert.StreamSilent {
			return rule.For
		}
	}
	return 0
}

// Silent tells whether the alert about a silent stream is firing.
func (m *Monitor) Silent() bool { return m.state.Alerts.Silent() }
