package alert

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/baseline"
)

// mostlySkipped is the share of recent windows skipped under which a usable one counts as a recovery.
const mostlySkipped = 0.5

// Evidence is what one window shows.
type Evidence struct {
	Start, End time.Time
	// Spacing is the usual time from one window to the next, or zero.
	Spacing time.Duration
	// Skipped is why the window could not be used, or empty. SkippedShare is the share of recent ones skipped.
	Skipped      string
	SkippedShare float64
	// Faults has a clause for each faulty channel, which names it.
	Faults map[string]string
	// Sensors has a clause for each channel whose sensor has changed, which names it.
	Sensors map[string]string
	// Levels has an element for each channel that had samples.
	Levels []ChannelLevel
	// Location returns a sentence on where a change in frequency or shape is strongest, or nothing.
	Location func() string
	// Settled says that there has been time to find the modes.
	Settled bool
	// Unlearned is a clause on how the conditions are new, or empty.
	Unlearned string
	// Modes has an element for each track.
	Modes []Mode
}

// Mode is the evidence about one track. Its shifts are nil if the window says nothing about them.
type Mode struct {
	baseline.Reading
	// Names has its name, and then the former ones by which rules still know it.
	Names       []string
	FrequencyHz float64
	// Lost says that a watched mode has stopped appearing.
	Lost bool
	// Ignored keeps it from all rules.
	Ignored bool
}

func (r *Rule) about(track int, v verdict) finding {
	return finding{subject: subject{Rule: r.Name, Signal: r.Signal, Track: track}, verdict: v}
}

// findings holds one rule against the evidence.
func (e *Engine) findings(rules []Rule, rule *Rule, v *Evidence) []finding {
	switch rule.Signal {
	case Frequency, Damping, Shape:
		return e.modeFindings(rule, v)
	case Joint:
		return []finding{e.jointFinding(rule, v)}
	case ChannelFaulty:
		return e.channelFindings(rule, v, v.Faults)
	case SensorChanged:
		return e.channelFindings(rule, v, v.Sensors)
	case Level:
		return levelFindings(rule, v)
	case RuleIdle:
		return []finding{idleFinding(rules, rule, v)}
	case WindowsSkipped:
		return []finding{skippedFinding(rule, v)}
	case ModeLost:
		return lostFindings(rule, v)
	case NotLearned:
		return []finding{unlearnedFinding(rule, v)}
	}
	return nil
}

// plainly is the verdict on a condition that a usable window settles.
func (v *Evidence) plainly(holds bool) verdict {
	switch {
	case v.Skipped != "":
		return unsure
	case holds:
		return met
	}
	return cleared
}

func (e *Engine) channelFindings(rule *Rule, v *Evidence, clauses map[string]string) []finding {
	var findings []finding
	for _, w := range e.Watches {
		if w.Rule == rule.Name && clauses[w.Channel] == "" {
			findings = append(findings, finding{subject: w.subject, verdict: v.plainly(false)})
		}
	}
	for _, channel := range slices.Sorted(maps.Keys(clauses)) {
		f := rule.about(noTrack, met)
		f.Channel = channel
		f.describe = func(since string) string { return fmt.Sprintf("Since %s, %s.", since, clauses[channel]) }
		findings = append(findings, f)
	}
	return findings
}

func skippedFinding(rule *Rule, v *Evidence) finding {
	f := rule.about(noTrack, unsure)
	if v.Skipped != "" {
		f.verdict = met
	} else if v.SkippedShare < mostlySkipped {
		f.verdict = cleared
	}
	f.describe = func(since string) string {
		return fmt.Sprintf("Most windows since %s could not be used, so the structure is not being watched (the latest: %s).", since, v.Skipped)
	}
	return f
}

func lostFindings(rule *Rule, v *Evidence) []finding {
	var findings []finding
	for i := range v.Modes {
		m := &v.Modes[i]
		if !rule.watches(m) {
			continue
		}
		f := rule.about(i, v.plainly(m.Lost))
		f.mode = m.Names[0]
		if f.verdict == met {
			f.describe = func(since string) string {
				return fmt.Sprintf("%s, near %.4g Hz, used to be in most windows but has been missing since before %s, so it is not being watched.",
					m.Names[0], m.FrequencyHz, since)
			}
		}
		findings = append(findings, f)
	}
	return findings
}

func unlearnedFinding(rule *Rule, v *Evidence) finding {
	f := rule.about(noTrack, v.plainly(v.Unlearned != ""))
	f.describe = func(since string) string {
		return fmt.Sprintf("Conditions have been new since %s, so small changes may go unnoticed: %s.", since, v.Unlearned)
	}
	return f
}

func idleFinding(rules []Rule, rule *Rule, v *Evidence) finding {
	var idle []string
	for i := range rules {
		r := &rules[i]
		switch {
		case !r.Signal.Modal() && len(r.Modes) == 0, slices.ContainsFunc(v.Modes, func(m Mode) bool { return r.watches(&m) }):
		case len(r.Modes) > 0:
			idle = append(idle, fmt.Sprintf("%s (on %s)", r.Name, strings.Join(r.Modes, ", ")))
		default:
			idle = append(idle, r.Name)
		}
	}
	f := rule.about(noTrack, v.plainly(v.Settled && len(idle) > 0))
	f.describe = func(since string) string {
		var names []string
		for _, m := range v.Modes {
			if !m.Ignored {
				names = append(names, m.Names[0])
			}
		}
		there := "No mode is watched"
		if len(names) > 0 {
			there = "The modes are " + strings.Join(names, ", ")
		}
		return fmt.Sprintf("Since %s, these rules have watched no mode that exists, and so cannot fire: %s. %s.", since, strings.Join(idle, ", "), there)
	}
	return f
}
