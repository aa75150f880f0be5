package config

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	maxRules           = 100
	defaultProbability = 0.99
	defaultSeverity    = "warning"
)

var (
	learnedModePattern = text.Pattern(`^mode-[1-9]\d*$`)
	// labelPattern is what Alertmanager accepts.
	labelPattern = text.Pattern(`^[A-Za-z_][A-Za-z0-9_]*$`)
	// ownLabels identify an alert.
	ownLabels = []string{"alertname", "structure", "rule", "mode", "channel", "severity", "kind"}
)

// Rule is an alert rule as a settings file gives it. One without a signal adjusts the default rule of its name.
type Rule struct {
	Name          string            `yaml:"name,required"`
	Signal        string            `yaml:"signal" enum:"frequency,damping,shape,joint,level,shock,stream-silent,channel-faulty,windows-skipped,mode-lost,conditions-not-learned,sensor-changed,gateway-faulty,rule-idle"`
	Enabled       *bool             `yaml:"enabled"`
	Modes         []string          `yaml:"modes"`
	Direction     string            `yaml:"direction" enum:"down,up,both"`
	Change        Change            `yaml:"change"`
	AfterShock    Change            `yaml:"after_shock"`
	Channels      []string          `yaml:"channels"`
	Of            string            `yaml:"of" enum:"peak,rms,mean"`
	Above         alert.Quantity    `yaml:"above"`
	Probability   float64           `yaml:"probability,percent"`
	For           *time.Duration    `yaml:"for"`
	KeepFiringFor *time.Duration    `yaml:"keep_firing_for"`
	Severity      string            `yaml:"severity"`
	Labels        map[string]string `yaml:"labels"`
}

// Change is a size of shift, written as 1% or 0.05 Hz.
type Change struct {
	alert.Change
	// bare says that it had no unit.
	bare bool
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Change) UnmarshalText(data []byte) (err error) {
	value := strings.ToLower(strings.TrimSpace(string(data)))
	if number, ok := strings.CutSuffix(value, "hz"); ok {
		c.Hz, err = parseNumber(number)
	} else {
		c.Ratio, err = parseRatio(value)
		c.bare = !strings.HasSuffix(value, "%")
	}
	switch {
	case errors.Is(err, errComma):
		return err
	case err != nil:
		return errors.New("is not a change: give a percentage or a frequency, such as 1% or 0.05 Hz")
	case c.Hz+c.Ratio <= 0:
		return errors.New("must be above zero: direction says which way")
	}
	return nil
}

// base returns what the rule's keys are laid over, and false if it names neither a signal nor a default rule.
func (r *Rule) base() (alert.Rule, bool) {
	signal := alert.Signal(r.Signal)
	for _, d := range alert.Defaults() {
		if signal == "" && d.Name == r.Name || signal == d.Signal && !signal.Modal() {
			return d, true
		}
	}
	rule := alert.Rule{Signal: signal, Direction: alert.Down, Probability: defaultProbability, Severity: defaultSeverity}
	if signal == alert.Damping {
		rule.Direction = alert.Up
	}
	return rule, signal != ""
}

func (r *Rule) resolved() alert.Rule {
	rule, _ := r.base()
	rule.Name, rule.Modes, rule.Labels = r.Name, r.Modes, r.Labels
	rule.Direction = cmp.Or(alert.Direction(r.Direction), rule.Direction)
	rule.Change = cmp.Or(r.Change.Change, rule.Change)
	rule.AfterShock = cmp.Or(r.AfterShock.Change, rule.AfterShock)
	rule.Channels, rule.Of, rule.Above = r.Channels, r.Of, r.Above
	rule.Probability = cmp.Or(r.Probability, rule.Probability)
	rule.Severity = cmp.Or(r.Severity, rule.Severity)
	rule.For = *cmp.Or(r.For, &rule.For)
	rule.KeepFiringFor = *cmp.Or(r.KeepFiringFor, &rule.KeepFiringFor)
	return rule
}

// rulesInForce adds the defaults to the rules given. A rule of the operator's own on a shift of the modes takes the
// place of all such defaults, and an empty list that of all structural ones. Any other default gives way only to a
// rule on its signal.
func rulesInForce(given []Rule, hop time.Duration) []alert.Rule {
	var rules []alert.Rule
	defaults, none, ownModal := alert.Defaults(), given != nil && len(given) == 0, false
	for _, r := range given {
		rule := r.resolved()
		if r.For == nil {
			rule = patient(rule, hop)
		}
		defaults = slices.DeleteFunc(defaults, func(d alert.Rule) bool {
			return d.Name == rule.Name || d.Signal == rule.Signal && !d.Signal.Modal()
		})
		if r.Enabled == nil || *r.Enabled {
			rules = append(rules, rule)
			ownModal = ownModal || r.Signal != "" && rule.Signal.Modal()
		}
	}
	for _, d := range defaults {
		if !(ownModal && d.Signal.Modal() || none && d.Signal.Kind() == alert.Structural) {
			rules = append(rules, patient(d, hop))
		}
	}
	return rules
}

// patient lengthens the default wait for a silent stream, since a gateway may send only once in each hop.
func patient(rule alert.Rule, hop time.Duration) alert.Rule {
	if rule.Signal == alert.StreamSilent {
		rule.For = max(rule.For, 2*hop)
	}
	return rule
}

func (r *Rule) check(at place) {
	checkName(at.key("name"), r.Name)
	checkName(at.key("severity"), r.Severity)
	for _, label := range slices.Sorted(maps.Keys(r.Labels)) {
		if here := at.key("labels").key(label); !labelPattern().MatchString(label) || strings.HasPrefix(label, "__") {
			here.errorf("%s cannot be a label: use ASCII letters, digits and _, starting with a letter", text.Quote(label))
		} else if slices.Contains(ownLabels, label) {
			here.errorf("modald sets this label itself: choose another name")
		}
	}
	if at.key("probability").given() && (r.Probability < 0.5 || r.Probability >= 1) {
		at.key("probability").errorf("is %g: it must be at least 0.5 and below 1, such as 0.99 or 99%%", r.Probability)
	}
	if !at.allOK("name", "signal") {
		return
	}
	if _, ok := r.base(); !ok {
		var defaults []string
		for _, d := range alert.Defaults() {
			defaults = append(defaults, d.Name)
		}
		at.key("signal").errorf("is missing, and %s is no default rule to adjust: %s", text.Quote(r.Name), suggest(r.Name, defaults))
		return
	}
	rule := r.resolved()
	checkKeys(at, rule.Signal)
	switch {
	case rule.Signal.Modal():
		r.checkShift(at, rule)
	case rule.Signal == alert.StreamSilent && rule.For < time.Second:
		at.key("for").errorf("is %s: a stream must be silent for at least 1s", FormatDuration(rule.For))
	case rule.Signal == alert.Level && rule.Above.Value == 0 && at.key("above").ok():
		at.key("above").errorf("is missing: give the limit with its unit, such as 0.7 m/s2")
	}
}

// checkKeys reports those that mean nothing for a signal.
func checkKeys(at place, signal alert.Signal) {
	level, event := signal == alert.Level, signal == alert.StreamSilent || signal == alert.Shock || signal == alert.GatewayFaulty
	for name, means := range map[string]bool{
		"direction": signal.Modal(), "change": signal.Modal(), "probability": signal.Modal(), "after_shock": signal == alert.Frequency,
		"modes": signal.Modal() || signal == alert.ModeLost, "channels": level, "of": level, "above": level,
		"for": signal != alert.Shock, "keep_firing_for": !event,
	} {
		if !means && at.key(name).given() {
			at.key(name).errorf("means nothing for signal %s: leave it out", signal)
		}
	}
}

func (r *Rule) checkShift(at place, rule alert.Rule) {
	switch change := at.key("change"); {
	case rule.Change == alert.Change{}:
		change.errorf("is missing: say how large a shift to look for, such as 1%%")
	case rule.Change.Hz > 0 && rule.Signal != alert.Frequency:
		change.errorf("is in Hz, which suits only signal frequency: give a percentage")
	case r.Change.bare && rule.Signal != alert.Shape:
		change.errorf("has no unit: write it as a percentage, such as 1%%, or for a frequency in Hz")
	case rule.Change.Ratio >= 1 && rule.Direction == alert.Down:
		change.errorf("is %s: nothing can fall by 100%% or more", rule.Change)
	}
	if r.AfterShock.bare {
		at.key("after_shock").errorf("has no unit: write it as a percentage, such as 1%%, or in Hz")
	}
	if rule.Signal == alert.Shape && rule.Direction != alert.Down {
		at.key("direction").errorf("is %s, but the MAC with the learned shape can only fall: leave it out", rule.Direction)
	}
}

// checkRules checks the rules against each other and the modes that the operator has named.
func checkRules(at place, rules []Rule, named []string) {
	if len(rules) > maxRules {
		at.errorf("lists %d rules, and the limit is %d", len(rules), maxRules)
	}
	checkDistinct(len(rules), func(i int) (string, place) { return rules[i].Name, at.index(i).key("name") })
	count := map[alert.Signal]int{}
	for i, r := range rules {
		signal := r.resolved().Signal
		count[signal]++
		if count[signal] > 1 && (signal == alert.StreamSilent || signal == alert.Shock || signal == alert.GatewayFaulty) {
			at.index(i).key("signal").errorf("only one rule can watch %s", signal)
		}
		for j, mode := range r.Modes {
			if !slices.Contains(named, mode) && !learnedModePattern().MatchString(mode) {
				at.index(i).key("modes").index(j).errorf("%s is neither named under modes nor a learned name: %s",
					text.Quote(mode), suggest(mode, append(slices.Clone(named), "mode-1", "mode-2")))
			}
		}
	}
}
