package alert

import (
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/modald/modald/pkg/internal/text"
)

// Signal is what a rule watches.
type Signal string

// The signals about the structure.
const (
	Frequency Signal = "frequency"
	Damping   Signal = "damping"
	Shape     Signal = "shape"
	Joint     Signal = "joint"
	Level     Signal = "level"
	Shock     Signal = "shock"
)

// The signals about the monitor.
const (
	StreamSilent   Signal = "stream-silent"
	ChannelFaulty  Signal = "channel-faulty"
	WindowsSkipped Signal = "windows-skipped"
	ModeLost       Signal = "mode-lost"
	NotLearned     Signal = "conditions-not-learned"
	SensorChanged  Signal = "sensor-changed"
	GatewayFaulty  Signal = "gateway-faulty"
	RuleIdle       Signal = "rule-idle"
)

// Kind tells what alerts on the signal are about.
func (s Signal) Kind() Kind {
	if s.Modal() || s == Level || s == Shock {
		return Structural
	}
	return Blind
}

// Modal tells whether the signal is a shift of the modes from their baseline.
func (s Signal) Modal() bool { return s == Frequency || s == Damping || s == Shape || s == Joint }

// Acceptable tells whether the signal is a state of the structure or its sensors, which can become the normal one.
func (s Signal) Acceptable() bool {
	return s.Kind() == Structural || s == SensorChanged || s == ModeLost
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
	// AfterShock takes the place of Change, if it is set, for a step that came with a shock.
	AfterShock Change
	// Channels, Of and Above are for Level: the channels to watch, or none for all; peak, rms or mean; and the limit.
	Channels []string
	Of       string
	Above    Quantity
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
	const sure = 0.99
	return []Rule{
		{Name: "frequency-drop", Signal: Frequency, Direction: Down, Change: Change{Ratio: 0.01}, Probability: sure, For: 3 * time.Hour, Severity: "critical"},
		{Name: "sudden-drop", Signal: Frequency, Direction: Down, Change: Change{Ratio: 0.03}, AfterShock: Change{Ratio: 0.01}, Probability: sure, Severity: "critical"},
		{Name: "damping-rise", Signal: Damping, Direction: Up, Change: Change{Ratio: 0.5}, Probability: sure, For: 24 * time.Hour, Severity: "warning"},
		{Name: "shape-change", Signal: Shape, Direction: Down, Change: Change{Ratio: 0.1}, Probability: sure, For: 24 * time.Hour, Severity: "warning"},
		{Name: string(Shock), Signal: Shock, Severity: "warning"},
		{Name: string(StreamSilent), Signal: StreamSilent, For: 30 * time.Minute, Severity: "warning"},
		{Name: string(ChannelFaulty), Signal: ChannelFaulty, For: 2 * time.Hour, KeepFiringFor: time.Hour, Severity: "warning"},
		{Name: string(WindowsSkipped), Signal: WindowsSkipped, For: 2 * time.Hour, Severity: "warning"},
		{Name: string(ModeLost), Signal: ModeLost, For: 12 * time.Hour, Severity: "warning"},
		{Name: string(NotLearned), Signal: NotLearned, For: 6 * time.Hour, KeepFiringFor: 48 * time.Hour, Severity: "info"},
		{Name: string(SensorChanged), Signal: SensorChanged, Severity: "warning"},
		{Name: string(GatewayFaulty), Signal: GatewayFaulty, For: 10 * time.Minute, Severity: "warning"},
		{Name: string(RuleIdle), Signal: RuleIdle, Severity: "warning"},
	}
}

func (r *Rule) watches(m *Mode) bool {
	return !m.Ignored && (len(r.Modes) == 0 || slices.ContainsFunc(m.Names, func(name string) bool { return slices.Contains(r.Modes, name) }))
}

// On returns the first of the rules on a signal, or nil.
func On(rules []Rule, signal Signal) *Rule {
	if i := slices.IndexFunc(rules, func(r Rule) bool { return r.Signal == signal }); i >= 0 {
		return &rules[i]
	}
	return nil
}

// The name of a mode or a rule stands in labels, URLs, tables and Grafana's variables.
var namePattern = text.Pattern(`^[\pL\pN][\pL\pN _.:/()-]*$`)

// CheckName tells why a mode or a rule cannot have a name, if it cannot.
func CheckName(name string) error {
	const longest = 64
	if utf8.RuneCountInString(name) > longest || !namePattern().MatchString(name) {
		return fmt.Errorf("%s cannot be a name: use up to 64 letters, digits, spaces and _ . : / ( ) -, starting with a letter or digit", text.Quote(name))
	}
	return nil
}
