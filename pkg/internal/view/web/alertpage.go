package web

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/text"
)

// leadHops is the least history that an alert's page shows on each side of it.
const leadHops = 72

// alertView is what alert.html shows: one alert and the evidence for it.
type alertView struct {
	// The group begins with the alert. While it fires, the others of its story follow, since they are acted on together.
	alertGroup
	// Now is the sentence as of the latest window, if it differs from the one that the alert fired with.
	Now string
	// Together are the others that were firing during the period.
	Together   []shownAlert
	Shock      *shockView
	Levels     levelsView
	Where      *whereView
	History    historyView
	Comparison *comparison
}

func (s *site) alertPage(r *http.Request, subject *subject) (page view, err error) {
	ctx, id := r.Context(), r.PathValue("alert")
	isIt := func(a alert.Alert) bool { return a.ID(subject.ID) == id }
	all, err := s.store.Alerts(ctx, subject.ID)
	if err != nil {
		return page, err
	}
	i := slices.IndexFunc(all, isIt)
	if i < 0 {
		return page, notFound(fmt.Sprintf("%s has no alert %s. It may be older than database.retention, or forgotten.", subject.Title(), text.Quote(id)))
	}
	a := all[i]
	v := &alertView{alertGroup: subject.group(all[i : i+1])[0]}
	if k := slices.IndexFunc(subject.Alerts, isIt); k >= 0 && subject.Alerts[k].Summary != a.Summary {
		v.Now = subject.Alerts[k].Summary
	}
	for _, other := range subject.showAlerts(subject.Alerts) {
		if a.End == nil && subject.oneStory(a, other.Alert) && other.Ref != id {
			v.All = append(v.All, other)
		}
	}
	if v.structuralAndFiring() && subject.glance.Status.Location != "" {
		v.Where = subject.where()
	}
	page = s.frame(subject, alertTab)
	page.Title, page.Alert = fmt.Sprintf("%s: %s", subject.Title(), a.Rule), v

	if err := subject.centreOn(a, s.now()); err != nil {
		return page, err
	}
	during, _, err := subject.alerts(ctx)
	if err != nil {
		return page, err
	}
	if v.History, err = subject.history(ctx, during); err != nil {
		return page, err
	}
	v.History.lead(a.Mode)
	v.Together = slices.DeleteFunc(subject.showAlerts(during), func(other shownAlert) bool {
		return slices.ContainsFunc(v.All, func(above shownAlert) bool { return above.Ref == other.Ref })
	})
	return page, v.addEvidence(ctx, subject)
}

func (v *alertView) addEvidence(ctx context.Context, s *subject) error {
	if s.rule(v.Alert).Signal == alert.Level {
		steps, _, err := s.levelSteps(ctx)
		if err != nil {
			return err
		}
		v.Levels = s.drawLevels(steps, nil, s.rule(v.Alert).Of == "mean")
		v.Levels.Rows = slices.DeleteFunc(v.Levels.Rows, func(row panel) bool { return v.Channel != "" && row.Name != v.Channel })
	}
	shaken, err := s.store.Shock(ctx, s.ID, (&shock.Record{Start: v.Start}).ID())
	if err != nil {
		return err
	}
	if shaken == nil || s.rule(v.Alert).Signal != alert.Shock {
		v.Comparison, err = s.compareAroundAlert(ctx, v.Alert)
		return err
	}
	if v.Shock, err = s.drawShock(ctx, shaken); err == nil {
		v.Comparison, err = s.compareAroundShock(ctx, shaken)
	}
	return err
}

// centreOn makes the period one in which the alert fills the middle third, unless the parameters choose one.
func (s *subject) centreOn(a alert.Alert, now time.Time) error {
	if s.query.Has("range") || s.query.Has("until") || s.LatestWindowEnd == nil {
		return nil
	}
	end := *cmp.Or(a.End, s.LatestWindowEnd)
	start := earliest(a.Start, s.glance.LatestEnd) // silence begins after the latest window
	s.query = around(s.query, start, end, max(end.Sub(start), leadHops*s.structure.Hop), s.glance)
	var err error
	s.period, err = parsePeriod(s.query, s.structure.Hop, s.glance, now)
	return err
}

// lead puts a mode's chart first.
func (h *historyView) lead(mode string) {
	if i := slices.IndexFunc(h.Rows, func(p panel) bool { return p.Name == mode }); i > 0 {
		row := h.Rows[i]
		h.Rows = slices.Insert(slices.Delete(h.Rows, i, i+1), 0, row)
	}
}
