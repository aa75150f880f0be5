package alert

import "time"

// Signal is what a rule watches.
type Signal string

// The signals about the structure.
const (
	Frequency Signal = "frequency"
	Damping   Signal = "damping"
	Shape     Signal = "shape"
	Joint     Signal = "joint"
)

// The signals about the monitor.
const (
	StreamSilent   Signal = "stream-silent"
	ChannelFaulty  Signal = "channel-faulty"
	WindowsSkipped Signal = "windows-skipped"
	ModeLost       Signal = "mode-lost"
	NotLearned     Signal = "conditions-not-learned"
)

// Kind tells what alerts on the signal are about.
func (s Signal) Kind() Kind {
	switch s {
	case Frequency, Damping, Shape, Joint:
		return Structural
	}
	return Blind
}

// Direction is the way a signal must move.
type Direction string

// The directions.
const (
	Down Direction = "down"
	Up   Direction = "up"
	Both Direction = "both"
)

// Change is the size of shift that a rule looks for. One of its fields is set.
type Change struct {
	// Ratio is a share of the expected value: 0.01 is 1%. For Shape it is the loss of MAC.
	Ratio float64
	Hz    float64
}

// Rule says when to alert.
type Rule struct {
	Name   string
	Signal Signal
	// Modes lists the modes to watch. Empty means all.
	Modes     []string
	Direction Direction
	Change    Change
	// Probability is how sure it must be that the shift is beyond Change.
	Probability float64
	// For is how long the condition must hold before the alert fires, and KeepFiringFor how long it must
	// have been clear before the alert resolves.
	For, KeepFiringFor time.Duration
	Severity           string
	Labels             map[string]string
}

// Defaults returns the rules that apply when the settings list none.
func Defaults() []Rule {
	return []Rule{
		{Name: "frequency-drop", Signal: Frequency, Direction: Down, Change: Change{Ratio: 0.01}, Probability: 0.99, For: 3 * time.Hour, Severity: "critical"},
		{Name: "stream-silent", Signal: StreamSilent, For: 30 * time.Minute, Severity: "warning"},
	}
}
