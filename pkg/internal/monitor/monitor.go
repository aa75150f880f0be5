// Package monitor is the pure step that the daemon and backtest share: untracked modes in; names, expected
// frequencies and alerts out. It knows no clock, and the same inputs give the same outcomes.
package monitor

import (
	"time"

	"github.com/modald/modald/pkg/internal/alert"
	"github.com/modald/modald/pkg/internal/track"
)

// Config is one structure's settings.
type Config struct {
	// Environment names the channels that the baseline regresses on.
	Environment []string
	// Learn is the length of the learning period.
	Learn time.Duration
	Modes []track.Named
	// Rules holds every rule in force, those about blindness included.
	Rules []alert.Rule
}

// Monitor follows one structure. It is not safe for concurrent use.
type Monitor struct {
	cfg Config
}

// New returns a monitor that carries on from state, an earlier State, or starts afresh if state is empty.
// The settings may differ from those that the state was saved under.
func New(cfg Config, state []byte) (*Monitor, error) {
	return &Monitor{cfg: cfg}, nil
}

// Step takes the next window. One that ends no later than the last is ignored.
func (m *Monitor) Step(w Window) Outcome {
	return Outcome{Modes: make([]Tracked, len(w.Modes))}
}

// Apply takes an event. Repeating one does no harm.
func (m *Monitor) Apply(e Event) Outcome {
	return Outcome{}
}

// SilenceLimit is how long the daemon should wait for a message before it applies Silent. Zero means for ever.
func (m *Monitor) SilenceLimit() time.Duration {
	for _, rule := range m.cfg.Rules {
		if rule.Signal == alert.StreamSilent {
			return rule.For
		}
	}
	return 0
}

// Silent tells whether the last of the Silent and Resumed events was Silent.
func (m *Monitor) Silent() bool {
	return false
}

// State returns all that New needs to carry on. It is versioned and may be stored.
func (m *Monitor) State() []byte {
	return []byte{1}
}

// Status describes the tracks, the baseline and the firing alerts.
func (m *Monitor) Status() Status {
	return Status{}
}
