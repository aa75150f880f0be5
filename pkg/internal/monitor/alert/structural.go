package alert

import (
	"fmt"
	"math"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor/baseline"
)

const (
	// clearProbability is the probability of a shift beyond the rule's change under which the condition is clear.
	// The gap up to the rule's own probability keeps an alert from flapping.
	clearProbability = 0.1
	// vagueness is how many times the sd at firing a window's may be and still resolve the alert.
	vagueness = 2
	// hiddenShare is how much of a common shift the sources must be unable to hide for it to count as gone.
	hiddenShare = 0.75
	// plainShift is beyond the errors of any weather's model.
	plainShift = 0.05
	// jointCorrelation is taken for the errors of different modes' shifts, which share their witnesses.
	jointCorrelation = 0.3
)

// measure is a shift with the limits of a rule, in the shift's own units.
type measure struct {
	baseline.Shift
	lower, upper float64
}

func (r *Rule) measure(s baseline.Shift) *measure {
	m := &measure{s, math.Inf(-1), math.Inf(1)}
	if r.Signal == Shape {
		m.upper = r.Change.Ratio
		return m
	}
	ratio := r.Change.Ratio + r.Change.Hz/s.Expected
	if r.Direction != Up && ratio < 1 {
		m.lower = math.Log1p(-ratio)
	}
	if r.Direction != Down {
		m.upper = math.Log1p(ratio)
	}
	return m
}

// beyond is the probability that the shift is outside the limits.
func (m *measure) beyond() (p float64) {
	if !math.IsInf(m.lower, 0) {
		p += m.Below(m.lower)
	}
	if !math.IsInf(m.upper, 0) {
		p += 1 - m.Below(m.upper)
	}
	return p
}

// weigh gives the verdict on a shift, and its probability of being beyond the limits. w is its watch, or nil.
func (m *measure) weigh(rule *Rule, w *watch) (verdict, float64) {
	if w == nil && rule.Probability > 0.5 && rule.Direction != Both && m.Mean > m.lower && m.Mean < m.upper {
		return cleared, 0
	}
	p := m.beyond()
	switch {
	case p >= rule.Probability && (m.Mean <= m.lower || m.Mean >= m.upper || rule.Direction != Both):
		return met, p
	case w == nil || w.Alert == nil || p < min(clearProbability, rule.Probability) && !m.couldHide(w):
		return cleared, p
	}
	return doubtful, p
}

// couldHide tells whether the shift that fired might still be there, behind other weather, vague
// evidence or the common sources.
func (m *measure) couldHide(w *watch) bool {
	switch {
	case !m.Comparable(w.FiredWeather) && math.Abs(w.FiredMean) < plainShift:
		return true
	case m.SD > max(vagueness*w.FiredSD, math.Abs(w.FiredMean)/(2*vagueness)):
		return true
	case w.Common && w.FiredMean < 0:
		return m.Lowest < min(hiddenShare*w.FiredMean, m.lower)
	case w.Common:
		return m.Highest > max(hiddenShare*w.FiredMean, m.upper)
	}
	return false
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
		if s := mode.shift(rule.Signal); s != nil && rule.watches(mode.Name) {
			var p float64
			f.mode, f.shift = mode.Name, rule.measure(*s)
			if f.verdict, p = f.shift.weigh(rule, e.find(f.subject)); f.verdict == met {
				f.describe = func(since string) string { return describeShift(rule, mode.Name, s, p, since) }
			}
		}
		findings = append(findings, f)
	}
	return findings
}

// jointFinding tests the mean shift of the modes, weighted by precision. For both directions it is the mean size
// of the shifts, less what noise alone would give.
func (e *Engine) jointFinding(rule *Rule, v *Evidence) finding {
	f := rule.about(noTrack, unsure)
	mean := baseline.Shift{Expected: 1, Common: true}
	var weight, sds float64
	var parts []*Mode
	for i := range v.Modes {
		mode := &v.Modes[i]
		s := mode.Frequency
		if s == nil || !rule.watches(mode.Name) {
			continue
		}
		w, size, lowest, highest := 1/(s.SD*s.SD), s.Mean, s.Lowest, s.Highest
		if rule.Direction == Both {
			size, lowest, highest = math.Sqrt(max(size*size-s.SD*s.SD, 0)), 0, max(-lowest, highest)
		}
		mean.Mean, mean.Lowest, mean.Highest = mean.Mean+w*size, mean.Lowest+w*lowest, mean.Highest+w*highest
		mean.Weather = s.Weather
		weight, sds, parts = weight+w, sds+w*s.SD, append(parts, mode)
	}
	if len(parts) == 0 {
		return f
	}
	mean.Mean, mean.Lowest, mean.Highest = mean.Mean/weight, mean.Lowest/weight, mean.Highest/weight
	mean.SD = math.Sqrt((1-jointCorrelation)*weight+jointCorrelation*sds*sds) / weight
	var p float64
	f.shift = rule.measure(mean)
	f.verdict, p = f.shift.weigh(rule, e.find(f.subject))
	f.describe = func(since string) string { return describeJoint(rule, parts, mean.Mean, p, since) }
	return f
}

func describeShift(rule *Rule, mode string, s *baseline.Shift, p float64, since string) string {
	ending := func(change string) string {
		return fmt.Sprintf("and recent windows show a %s, %s sure to be more than %s, since %s.", change, sureness(p), rule.Change, since)
	}
	switch rule.Signal {
	case Damping:
		return fmt.Sprintf("%s measured %.2f%% damping where %.2f%% was expected, %s", mode, 100*s.Measured, 100*s.Expected, ending(movement(s.Mean)))
	case Shape:
		return fmt.Sprintf("%s measured a MAC of %.3f with its learned shape where %.3f was expected, %s",
			mode, s.Measured, s.Expected, ending(fmt.Sprintf("loss of %.1f%%", 100*s.Mean)))
	}
	return fmt.Sprintf("%s measured %#.4g Hz where %#.4g Hz was expected in these conditions, %s", mode, s.Measured, s.Expected, ending(movement(s.Mean)))
}

func describeJoint(rule *Rule, modes []*Mode, mean, p float64, since string) string {
	parts := make([]string, len(modes))
	for i, m := range modes {
		parts[i] = fmt.Sprintf("%s measured %#.4g Hz for %#.4g Hz expected", m.Name, m.Frequency.Measured, m.Frequency.Expected)
	}
	change := movement(mean)
	if rule.Direction == Both {
		change = fmt.Sprintf("change of %.1f%%", 100*mean)
	}
	return fmt.Sprintf("The modes together show a mean %s (%s), %s sure to be more than %s, since %s.",
		change, strings.Join(parts, ", "), sureness(p), rule.Change, since)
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
