package alert

import (
	"slices"
	"time"
)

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

// Defaults returns the rules that apply when the settings list none: one for each signal but Joint.
func Defaults() []Rule {
	const sure = 0.99
	return []Rule{
		{Name: "frequency-drop", Signal: Frequency, Direction: Down, Change: Change{Ratio: 0.01}, Probability: sure, For: 3 * time.Hour, Severity: "critical"},
		{Name: "damping-rise", Signal: Damping, Direction: Up, Change: Change{Ratio: 0.5}, Probability: sure, For: 24 * time.Hour, Severity: "warning"},
		{Name: "shape-change", Signal: Shape, Direction: Down, Change: Change{Ratio: 0.1}, Probability: sure, For: 24 * time.Hour, Severity: "warning"},
		{Name: string(StreamSilent), Signal: StreamSilent, For: 30 * time.Minute, Severity: "warning"},
		{Name: string(ChannelFaulty), Signal: ChannelFaulty, For: 2 * time.Hour, KeepFiringFor: time.Hour, Severity: "warning"},
		{Name: string(WindowsSkipped), Signal: WindowsSkipped, For: 2 * time.Hour, Severity: "warning"},
		{Name: string(ModeLost), Signal: ModeLost, For: 12 * time.Hour, Severity: "warning"},
		{Name: string(NotLearned), Signal: NotLearned, For: 6 * time.Hour, KeepFiringFor: 48 * time.Hour, Severity: "info"},
	}
}

func (r *Rule) watches(mode string) bool { return len(r.Modes) == 0 || slices.Contains(r.Modes, mode) }
