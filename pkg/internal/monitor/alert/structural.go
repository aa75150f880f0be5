package alert

import (
	"fmt"
	"math"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor/baseline"
)

// clearProbability is the probability of a shift beyond the rule's change under which the condition is clear.
// The gap up to the rule's own probability keeps an alert from flapping.
const clearProbability = 0.1

// beyond is the probability that a shift is beyond a change, in the rule's direction.
func (r *Rule) beyond(s *baseline.Shift, change Change) (p float64) {
	if r.Signal == Shape {
		return s.Above(change.Ratio)
	}
	ratio := change.Ratio + change.Hz/s.Expected
	if r.Direction != Up && ratio < 1 {
		p = s.Below(math.Log1p(-ratio))
	}
	if r.Direction != Down {
		p = max(p, s.Above(math.Log1p(ratio)))
	}
	return p
}

// weigh gives a finding its verdict on a shift, and returns the end of its sentence.
func (e *Engine) weigh(rule *Rule, f *finding, s *baseline.Shift, v *Evidence) (ending func(since string) string) {
	w, change := e.find(f.subject), rule.Change
	if rule.AfterShock != (Change{}) && (s.AfterShock || w != nil && w.AfterShock) {
		change, f.afterShock = rule.AfterShock, true
	}
	p := rule.beyond(s, change)
	switch {
	case p >= rule.Probability:
		f.verdict, f.since = met, s.Since
	case w == nil || w.Alert == nil || p < min(clearProbability, rule.Probability):
		f.verdict = cleared
		return nil
	default:
		f.verdict = doubtful
	}
	return func(since string) string {
		ending := fmt.Sprintf("%s sure to be more than %s, since %s.", sureness(p), change, since)
		if s.AfterShock {
			ending += " It came with a shock."
		}
		if v.Location != nil && rule.Signal != Damping {
			ending += " " + v.Location()
		}
		return strings.TrimSpace(ending)
	}
}

func (m *Mode) shift(signal Signal) *baseline.Shift {
	switch signal {
	case Damping:
		return m.Damping
	case Shape:
		return m.MACLoss
	}
	return m.Frequency
}

func (e *Engine) modeFindings(rule *Rule, v *Evidence) []finding {
	findings := make([]finding, 0, len(v.Modes))
	for i := range v.Modes {
		mode := &v.Modes[i]
		f := rule.about(i, unsure)
		if s := mode.shift(rule.Signal); s != nil && rule.watches(mode) {
			f.mode = mode.Names[0]
			if ending := e.weigh(rule, &f, s, v); f.verdict == met {
				f.describe = func(since string) string { return describeShift(rule.Signal, mode.Names[0], s) + ", " + ending(since) }
			}
		}
		findings = append(findings, f)
	}
	return findings
}

// jointFinding tests the mean shift of the modes, weighted by precision. For both directions it is the mean size
// of the shifts, less what noise alone would give. The shifts' errors are taken to be wholly shared, which is the
// cautious case.
func (e *Engine) jointFinding(rule *Rule, v *Evidence) finding {
	f := rule.about(noTrack, unsure)
	mean := baseline.Shift{Expected: 1}
	var weight float64
	var parts []*Mode
	for i := range v.Modes {
		mode := &v.Modes[i]
		s := mode.Frequency
		if s == nil || !rule.watches(mode) {
			continue
		}
		w, size := 1/(s.Resolution*s.Resolution), s.Mean
		if rule.Direction == Both {
			size = math.Sqrt(max(size*size-s.SD*s.SD, 0))
		}
		mean.Mean, mean.SD, mean.Doubt = mean.Mean+w*size, mean.SD+w*s.SD, max(mean.Doubt, s.Doubt)
		mean.Since = s.Since
		weight, parts = weight+w, append(parts, mode)
	}
	if len(parts) == 0 {
		return f
	}
	mean.Mean, mean.SD = mean.Mean/weight, mean.SD/weight
	ending := e.weigh(rule, &f, &mean, v)
	f.describe = func(since string) string { return describeJoint(rule, parts, mean.Mean) + ", " + ending(since) }
	return f
}

// describeShift gives the level of the recent windows, and not the latest alone, so that its figures agree.
func describeShift(signal Signal, mode string, s *baseline.Shift) string {
	switch signal {
	case Damping:
		return fmt.Sprintf("%s measured %.2f%% damping where %.2f%% was expected, over recent windows: a %s",
			mode, 100*s.Present(), 100*s.Expected, movement(s.Mean))
	case Shape:
		return fmt.Sprintf("%s measured a MAC of %.3f with its learned shape where %.3f was expected, over recent windows: a loss of %.1f%%",
			mode, s.Expected-s.Mean, s.Expected, 100*s.Mean)
	}
	return fmt.Sprintf("%s measured %#.4g Hz where %#.4g Hz was expected in these conditions, over recent windows: a %s",
		mode, s.Present(), s.Expected, movement(s.Mean))
}

func describeJoint(rule *Rule, modes []*Mode, mean float64) string {
	parts := make([]string, len(modes))
	for i, m := range modes {
		parts[i] = fmt.Sprintf("%s measured %#.4g Hz for %#.4g Hz expected", m.Names[0], m.Frequency.Present(), m.Frequency.Expected)
	}
	change := movement(mean)
	if rule.Direction == Both {
		change = fmt.Sprintf("change of %.1f%%", 100*mean)
	}
	return fmt.Sprintf("The modes together show a mean %s (%s)", change, strings.Join(parts, ", "))
}

func movement(logRatio float64) string {
	if logRatio < 0 {
		return fmt.Sprintf("drop of %.1f%%", -100*math.Expm1(logRatio))
	}
	return fmt.Sprintf("rise of %.1f%%", 100*math.Expm1(logRatio))
}

func sureness(p float64) string {
	if p > 0.999 {
		return "over 99.9%"
	}
	return fmt.Sprintf("%.1f%%", 100*p)
}

// String gives a change as a settings file would.
func (c Change) String() string {
	if c.Hz > 0 {
		return fmt.Sprintf("%.4g Hz", c.Hz)
	}
	return fmt.Sprintf("%.4g%%", 100*c.Ratio)
}
