package alert

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// ChannelLevel is how hard one channel shook in a window.
type ChannelLevel struct {
	Channel, Unit   string
	Mean, RMS, Peak float64
}

func levelFindings(rule *Rule, v *Evidence) []finding {
	var findings []finding
	for _, l := range v.Levels {
		limit, alike := rule.Above.In(l.Unit)
		if !alike || len(rule.Channels) > 0 && !slices.Contains(rule.Channels, l.Channel) {
			continue
		}
		value, what := l.Peak, "a peak"
		switch rule.Of {
		case "rms":
			value, what = l.RMS, "an RMS"
		case "mean":
			value, what = math.Abs(l.Mean), "a mean"
		}
		f := rule.about(noTrack, cleared)
		if value > limit {
			f.verdict = met
		}
		f.Channel = l.Channel
		f.describe = func(since string) string {
			unit := cmp.Or(rule.Above.Unit, l.Unit)
			return fmt.Sprintf("Channel %s had %s of %s, and has been over the limit of %s since %s.",
				l.Channel, what, Quantity{value / limit * rule.Above.Value, unit}, Quantity{rule.Above.Value, unit}, since)
		}
		findings = append(findings, f)
	}
	return findings
}
