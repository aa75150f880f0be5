package web

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// wellWatched is the share of its windows that a period needs for a report to say without reserve that nothing was found.
const wellWatched = 0.9

// finding is the state of a structure over a period, in an owner's words.
type finding struct {
	Ink      figure.Ink
	Headline string
	// Cause is the sentence of the first alert that was still firing, or empty.
	Cause     string
	Sentences []string
}

func (f *finding) say(format string, args ...any) {
	f.Sentences = append(f.Sentences, fmt.Sprintf(format, args...))
}

// find never says that all is well of a time in which a change could not have been seen. The alerts are earliest first.
func (s *subject) find(alerts []alert.Alert, shocks []store.Shock, totals []store.ModeTotal, a availability) (f finding) {
	structural := slices.DeleteFunc(slices.Clone(alerts), func(a alert.Alert) bool { return a.Kind != alert.Structural })
	open := slices.DeleteFunc(slices.Clone(structural), func(a alert.Alert) bool { return a.End != nil && !a.End.After(s.period.to) })
	judged := 0
	for _, t := range totals {
		judged = max(judged, t.Judged)
	}
	learned := s.Learning.Since.Add(s.structure.Baseline.Learn)
	learning := s.Learning.Since.Before(s.period.to) && (!s.Learning.Done || learned.After(s.period.from))

	switch f.Ink = figure.Warn; {
	case len(open) > 0:
		f.Ink, f.Headline = figure.Alarm, "An alert about the structure was still firing at the end of the period."
	case len(structural) > 0:
		f.Headline = "There were alerts about the structure, and all had ended by the end of the period."
	case a.Usable == 0:
		f.Headline = "Nothing was measured in this period, so nothing can be said of the structure."
	case judged == 0 || learning && (!s.Learning.Done || !learned.Before(s.period.to)):
		f.Headline = "The structure's normal behaviour was not yet learned, so a change could have gone unseen."
	case !slices.ContainsFunc(s.rules, func(r alert.Rule) bool { return r.Signal.Kind() == alert.Structural }):
		f.Headline = "No rule watches the structure, so a change would have raised no alert."
	case s.suspect() && s.Pending[0].Start.Before(s.period.to):
		f.Headline = "No alert about the structure fired, but one is pending."
	case learning || float64(judged) < wellWatched*float64(a.Due):
		f.Headline = "No alert about the structure fired, but it was watched for only part of the period."
	default:
		f.Ink, f.Headline = figure.Good, "No alert about the structure fired in this period."
	}

	if len(open) > 0 {
		first := open[0]
		f.Cause = fmt.Sprintf("%s fired on %s: %s", first.Rule, when(first.Start), first.Summary)
	}
	if len(structural) > 0 {
		f.say("In all, %s about the structure fired or went on firing (%s).", text.Count(len(structural), "alert"), rules(structural))
	}
	accepted := slices.DeleteFunc(slices.Clone(structural), func(a alert.Alert) bool { return a.Resolution != alert.Accepted || a.End.After(s.period.to) })
	if len(accepted) > 0 {
		f.say("An operator ended %s by accepting the structure's state as the new normal.", text.Count(len(accepted), "alert"))
	}
	f.sayShocks(shocks)
	if a.Usable > 0 {
		f.say("Usable measurements cover %s of the period.", a.Share())
	}
	if a.Usable > 0 && a.BlankDays > 0 {
		f.say("There were none on %s.", text.Count(a.BlankDays, "day"))
	}
	if learning && s.Learning.Done && a.Usable > 0 {
		f.say("Normal behaviour was being learned until about %s.", date(learned))
	}
	if impaired := slices.DeleteFunc(slices.Clone(alerts), func(a alert.Alert) bool { return a.Kind == alert.Structural }); len(impaired) > 0 {
		f.say("The monitoring itself raised %s (%s).", text.Count(len(impaired), "alert"), rules(impaired))
	}
	if later := slices.DeleteFunc(slices.Clone(s.Alerts), func(a alert.Alert) bool {
		return a.Kind != alert.Structural || !a.Start.After(s.period.to)
	}); len(later) > 0 {
		f.say("After the period, %s fired, and it is firing as this is written.", rules(later))
	}
	return f
}

func (f *finding) sayShocks(shocks []store.Shock) {
	if len(shocks) == 0 {
		return
	}
	strongest := slices.MaxFunc(shocks, func(a, b store.Shock) int { return cmp.Compare(a.Strength, b.Strength) })
	f.say("The structure had %s, with a peak of %s at %s on %s.", text.Count(len(shocks), "shock"),
		amount(strongest.Peak, strongest.Unit), strongest.Channel, when(strongest.Start))
}
