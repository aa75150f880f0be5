package alert

import (
	"fmt"
	"maps"
	"slices"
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
	// Unlearned is a clause on how the conditions are new, or empty.
	Unlearned string
	// Modes has an element for each track.
	Modes []Mode
}

// Mode is the evidence about one track. Its shifts are nil if the window says nothing about them.
type Mode struct {
	baseline.Reading
	Name        string
	FrequencyHz float64
	// Lost says that a watched mode has stopped appearing.
	Lost bool
}

func (r *Rule) about(track int, v verdict) finding {
	return finding{subject: subject{Rule: r.Name, Signal: r.Signal, Track: track}, verdict: v}
}

// findings holds one rule against the evidence.
func (e *Engine) findings(rule *Rule, v *Evidence) []finding {
	switch rule.Signal {
	case Frequency, Damping, Shape:
		return e.modeFindings(rule, v)
	case Joint:
		return []finding{e.jointFinding(rule, v)}
	case ChannelFaulty:
		return e.channelFindings(rule, v)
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

func (e *Engine) channelFindings(rule *Rule, v *Evidence) []finding {
	var findings []finding
	for _, w := range e.Watches {
		if w.Rule == rule.Name && v.Faults[w.Channel] == "" {
			findings = append(findings, finding{subject: w.subject, verdict: v.plainly(false)})
		}
	}
	for _, channel := range slices.Sorted(maps.Keys(v.Faults)) {
		f := rule.about(noTrack, met)
		f.Channel = channel
		f.describe = func(since string) string { return fmt.Sprintf("Since %s, %s.", since, v.Faults[channel]) }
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
		if !rule.watches(m.Name) {
			continue
		}
		f := rule.about(i, v.plainly(m.Lost))
		if f.mode = m.Name; f.verdict == met {
			f.describe = func(since string) string {
				return fmt.Sprintf("%s, near %.4g Hz, used to be in most windows but has been missing since before %s, so it is not being watched.",
					m.Name, m.FrequencyHz, since)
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
