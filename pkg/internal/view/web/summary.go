package web

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
)

// state is how a structure stands, in one word.
type state string

const (
	alerting state = "alert"    // a structural alert is firing
	blind    state = "blind"    // damage could go unseen
	waiting  state = "waiting"  // there is no window yet
	learning state = "learning" // there is no baseline yet
	normal   state = "normal"
)

// states lists them all, most urgent first.
func states() []state { return []state{alerting, blind, waiting, learning, normal} }

func (s state) Label() string {
	return map[state]string{alerting: "Alert", blind: "Impaired", waiting: "Waiting", learning: "Learning", normal: "Normal"}[s]
}

// summary is a structure at a glance.
type summary struct {
	ID    string `json:"id"`
	Name  string `json:"name"`
	State state  `json:"state"`
	// Reason is a sentence that explains State.
	Reason string `json:"reason"`
	// Stale is why the rest may be out of date, or empty.
	Stale string `json:"stale"`
	// LatestWindowEnd is sample time, and StoredAt the wall clock when that window was stored.
	LatestWindowEnd *time.Time       `json:"latest_window_end"`
	StoredAt        *time.Time       `json:"stored_at"`
	Learning        monitor.Learning `json:"learning"`
	ModeCount       int              `json:"mode_count"`
	Alerts          []alert.Alert    `json:"alerts"`
	// Pending are the rules whose condition holds and that have not fired.
	Pending []alert.Alert `json:"pending"`

	glance store.Glance
	// gateways has at least those that are in trouble.
	gateways []gateway.Status
	// lag is the age of the latest data, if that is more than usual: in a replay, or behind a backlog.
	lag time.Duration
}

// summaries returns all structures, most urgent first and then by id.
func (s *site) summaries(ctx context.Context) ([]summary, error) {
	glances, err := s.store.Glances(ctx)
	if err != nil {
		return nil, err
	}
	troubled, err := s.store.TroubledGateways(ctx)
	if err != nil {
		return nil, err
	}
	all := []summary{}
	for _, structure := range s.Settings().Structures {
		all = append(all, summarise(structure, glances[structure.ID], troubled[structure.ID], s.now()))
	}
	slices.SortFunc(all, func(a, b summary) int {
		return cmp.Or(a.urgency()-b.urgency(), cmp.Compare(a.ID, b.ID))
	})
	return all, nil
}

func summarise(structure config.Structure, g store.Glance, gateways []gateway.Status, now time.Time) summary {
	s := summary{
		ID: structure.ID, Name: structure.Name, Stale: staleness(structure, g, now), Learning: g.Status.Learning, ModeCount: len(g.Status.Modes),
		Alerts: structuralFirst(g.Status.Alerts), Pending: structuralFirst(g.Status.Pending), glance: g, gateways: gateways,
	}
	if !g.LatestEnd.IsZero() {
		s.LatestWindowEnd, s.StoredAt = &g.LatestEnd, &g.StoredAt
		if age := now.Sub(g.LatestEnd); age > patience(structure) {
			s.lag = age
		}
	}
	s.State, s.Reason = s.judge()
	return s
}

func structuralFirst(alerts []alert.Alert) []alert.Alert {
	alerts = append([]alert.Alert{}, alerts...)
	slices.SortStableFunc(alerts, func(a, b alert.Alert) int { return cmp.Compare(b.Kind, a.Kind) })
	return alerts
}

// badge is a word on a coloured ground, whose class is is-<Class>.
type badge struct{ Class, Label string }

// Badge is the state, but does not call a structure normal while a structural rule is pending, nor waiting when
// waiting will not help.
func (s summary) Badge() badge {
	if s.State == normal && s.suspect() {
		return badge{"pending", "Alert pending"}
	}
	if s.State == waiting && len(s.Troubled()) > 0 {
		return badge{string(blind), "Gateway trouble"}
	}
	return badge{string(s.State), s.State.Label()}
}

// Troubled returns the gateways that have a problem, which shows before it has lasted long enough for an alert.
func (s summary) Troubled() []gateway.Status {
	return slices.DeleteFunc(slices.Clone(s.gateways), func(g gateway.Status) bool { return g.Problem == "" })
}

func (s summary) suspect() bool { return len(s.Pending) > 0 && s.Pending[0].Kind == alert.Structural }

// urgency is lower for a structure that needs attention sooner.
func (s summary) urgency() int {
	if s.State != alerting && s.suspect() {
		return 1
	}
	return 2 * slices.Index(states(), s.State)
}

// patience is how old the latest window may be. One may close late, or go missing, without anything being wrong.
func patience(structure config.Structure) time.Duration {
	return 2*structure.Hop + structure.Window + structure.Lateness + time.Minute
}

// staleness does not rely on the rules, because no rule fires while no daemon runs.
func staleness(structure config.Structure, g store.Glance, now time.Time) string {
	switch age := now.Sub(g.StoredAt); {
	case !g.Served:
		return "No daemon is serving this structure."
	case !g.LatestEnd.IsZero() && age > patience(structure):
		return fmt.Sprintf("No window has been stored for %s.", roughly(age))
	}
	return ""
}

func (s summary) judge() (state, string) {
	watched := 0
	for _, m := range s.glance.Status.Modes {
		if m.Watched && !m.Ignored {
			watched++
		}
	}
	switch {
	case len(s.Alerts) > 0 && s.Alerts[0].Kind == alert.Structural:
		return alerting, s.Alerts[0].Summary
	case s.Stale != "":
		return blind, s.Stale
	case len(s.Alerts) > 0:
		return blind, s.Alerts[0].Summary
	case s.LatestWindowEnd == nil:
		return waiting, "No window is complete yet."
	case !s.Learning.Done:
		return learning, fmt.Sprintf("Learning the baseline: %d%% done. Structural alerts wait for it.", int(100*s.Learning.Progress))
	case watched == 0:
		return blind, "No mode is watched: none has a baseline, or all are ignored."
	case s.suspect():
		return normal, fmt.Sprintf("No alert is firing, but %s is pending.", s.Pending[0].Rule)
	case s.lag > 0:
		return normal, fmt.Sprintf("No alert is firing, but the data still arriving are %s old.", roughly(s.lag))
	}
	return normal, fmt.Sprintf("Watching %s. No alert is firing.", text.Count(watched, "mode"))
}

// roughly writes a duration in its largest unit that leaves two or more.
func roughly(d time.Duration) string {
	switch {
	case d >= 2*day:
		return text.Count(int(d/day), "day")
	case d >= 2*time.Hour:
		return text.Count(int(d/time.Hour), "hour")
	case d >= 2*time.Minute:
		return text.Count(int(d/time.Minute), "minute")
	}
	return text.Count(int(d/time.Second), "second")
}
