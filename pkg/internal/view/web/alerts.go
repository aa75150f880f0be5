package web

import (
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// shownAlert is an alert with the way to its own page.
type shownAlert struct {
	alert.Alert
	Ref  string `json:"id"`
	Href string `json:"-"`
}

func (s *subject) showAlerts(alerts []alert.Alert) []shownAlert {
	shown := make([]shownAlert, len(alerts))
	for i, a := range alerts {
		shown[i] = shownAlert{a, a.ID(s.ID), s.base + "/alerts/" + a.ID(s.ID)}
	}
	return shown
}

// Lasted is empty while the alert fires.
func (a shownAlert) Lasted() string {
	if a.End == nil {
		return ""
	}
	return roughly(a.End.Sub(a.Start))
}

func (a shownAlert) structuralAndFiring() bool { return a.Kind == alert.Structural && a.End == nil }

// Badge says how the alert stands.
func (a shownAlert) Badge() badge {
	switch {
	case a.End != nil:
		return badge{string(unknown), "Resolved"}
	case a.Kind == alert.Structural:
		return badge{string(alerting), "Firing"}
	}
	return badge{string(blind), "Firing"}
}

// alertGroup is the alerts that tell one story: those of a rule, since damage or a fault tends to fire it for several
// modes or channels, or those of all the rules that watch frequencies.
type alertGroup struct {
	// The first stands for all.
	shownAlert
	All []shownAlert
	// Acceptable is false for a fault of the monitoring, which can only be acknowledged.
	Acceptable bool
}

// rule returns the settings' rule behind an alert, or the zero rule if it is gone.
func (s *subject) rule(a alert.Alert) alert.Rule {
	if i := slices.IndexFunc(s.rules, func(r alert.Rule) bool { return r.Name == a.Rule }); i >= 0 {
		return s.rules[i]
	}
	return alert.Rule{}
}

func (s *subject) oneStory(a, b alert.Alert) bool {
	return a.Rule == b.Rule || s.rule(a).Signal == alert.Frequency && s.rule(b).Signal == alert.Frequency
}

// group keeps the order of the stories, and puts the earliest alert of each first.
func (s *subject) group(alerts []alert.Alert) (groups []alertGroup) {
	for _, a := range s.showAlerts(alerts) {
		i := slices.IndexFunc(groups, func(g alertGroup) bool { return s.oneStory(g.All[0].Alert, a.Alert) })
		if i < 0 {
			i, groups = len(groups), append(groups, alertGroup{})
		}
		groups[i].All = append(groups[i].All, a)
	}
	for i, g := range groups {
		slices.SortStableFunc(g.All, func(a, b shownAlert) int { return a.Start.Compare(b.Start) })
		groups[i].shownAlert, groups[i].Acceptable = g.All[0], s.rule(g.All[0].Alert).Signal.Acceptable()
	}
	return groups
}

// news returns the pending alerts that would add something to those firing.
func (s *subject) news() []alert.Alert {
	return slices.DeleteFunc(slices.Clone(s.Pending), func(p alert.Alert) bool {
		return slices.ContainsFunc(s.Alerts, func(a alert.Alert) bool { return s.oneStory(a, p) && sameObject(a, p) })
	})
}

func sameObject(a, b alert.Alert) bool { return a.Mode == b.Mode && a.Channel == b.Channel }

// Distinct returns the first alert about each mode or channel.
func (g alertGroup) Distinct() (kept []shownAlert) {
	for _, a := range g.All {
		if !slices.ContainsFunc(kept, func(b shownAlert) bool { return sameObject(a.Alert, b.Alert) }) {
			kept = append(kept, a)
		}
	}
	return kept
}

// Rules names the group's rules.
func (g alertGroup) Rules() string {
	return distinct(g.All, func(a shownAlert) string { return a.Rule })
}

// Severities names theirs.
func (g alertGroup) Severities() string {
	return distinct(g.All, func(a shownAlert) string { return a.Severity })
}

// rules names the rules of some alerts.
func rules(alerts []alert.Alert) string {
	return distinct(alerts, func(a alert.Alert) string { return a.Rule })
}

// distinct lists the names of some items in their order, each once.
func distinct[Item any](items []Item, name func(Item) string) string {
	var names []string
	for _, item := range items {
		if !slices.Contains(names, name(item)) {
			names = append(names, name(item))
		}
	}
	return strings.Join(names, ", ")
}

// Unacknowledged counts the group's alerts that nobody has acknowledged.
func (g alertGroup) Unacknowledged() int {
	return len(slices.DeleteFunc(slices.Clone(g.All), func(a shownAlert) bool { return a.AcknowledgedAt != nil }))
}

// Acknowledgements returns one alert for each different acknowledgement in the group.
func (g alertGroup) Acknowledgements() (kept []shownAlert) {
	for _, a := range g.All {
		if a.AcknowledgedAt != nil && !slices.ContainsFunc(kept, func(b shownAlert) bool { return b.AcknowledgedAt.Equal(*a.AcknowledgedAt) && b.Note == a.Note }) {
			kept = append(kept, a)
		}
	}
	return kept
}
