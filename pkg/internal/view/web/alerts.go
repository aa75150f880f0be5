package web

import (
	"slices"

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

// alertGroup is the alerts of one rule, since damage or a fault tends to fire it for several modes or channels.
type alertGroup struct {
	// The earliest stands for all.
	shownAlert
	All []shownAlert
}

func byRule(alerts []shownAlert) (groups []alertGroup) {
	for _, a := range alerts {
		i := slices.IndexFunc(groups, func(g alertGroup) bool { return g.Rule == a.Rule })
		if i < 0 {
			i, groups = len(groups), append(groups, alertGroup{shownAlert: a})
		}
		if groups[i].All = append(groups[i].All, a); a.Start.Before(groups[i].Start) {
			groups[i].shownAlert = a
		}
	}
	return groups
}

// Acknowledgements returns one alert for each different acknowledgement in the group.
func (g alertGroup) Acknowledgements() (distinct []shownAlert) {
	for _, a := range g.All {
		if a.AcknowledgedAt != nil && !slices.ContainsFunc(distinct, func(b shownAlert) bool { return b.AcknowledgedAt.Equal(*a.AcknowledgedAt) }) {
			distinct = append(distinct, a)
		}
	}
	return distinct
}
