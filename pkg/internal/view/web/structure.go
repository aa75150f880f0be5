package web

import (
	"net/http"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor"
)

// structureView is what structure.html shows: the overview.
type structureView struct {
	Facts           [][2]string
	Unlearned       string
	Firing, Pending []alertGroup
	Modes           []modeRow
	Where           *whereView
	Motion          *motionView
	History         historyView
	Latest          *fitView
	Shocks          shockList
	Health          healthView
	// Past lists the alerts of the period, and MorePast tells whether some were left out.
	Past     []shownAlert
	MorePast bool
	// Shifted says that a mode has a lasting shift, and no alert has a form to accept it with.
	Shifted bool
}

type healthView struct {
	health
	Hops   int
	Strips [][]stretch
	// Levels has the RMS and the peak of the latest window, by channel.
	Levels map[string][2]string
}

func (s *site) structurePage(r *http.Request, subject *subject) (view, error) {
	ctx, status := r.Context(), subject.glance.Status
	recent, err := subject.recentWindows(ctx)
	if err != nil {
		return view{}, err
	}
	alerts, more, err := subject.alerts(ctx)
	if err != nil {
		return view{}, err
	}
	fit, err := s.store.LatestFit(ctx, subject.ID)
	if err != nil {
		return view{}, err
	}
	v := &structureView{
		Facts: subject.facts(), Unlearned: status.Unlearned,
		Firing: subject.group(subject.Alerts), Pending: subject.group(subject.news()),
		Modes: modeRows(status, recent), Where: subject.where(), Motion: subject.motion(), Latest: showFit(status, fit),
		Health: healthView{health: assess(subject.structure, recent), Hops: healthHops, Levels: map[string][2]string{}},
		Past:   subject.showAlerts(alerts), MorePast: more,
	}
	v.Shifted = slices.ContainsFunc(status.Modes, monitor.ModeStatus.Shifted) && !slices.ContainsFunc(v.Firing, func(g alertGroup) bool { return g.Acceptable })
	for _, c := range v.Health.Channels {
		v.Health.Strips = append(v.Health.Strips, c.strip(recent, subject.structure.Hop))
	}
	levels, err := subject.latestLevels(ctx)
	if err != nil {
		return view{}, err
	}
	for _, l := range levels {
		unit := subject.structure.Sensors[l.Channel].Unit
		v.Health.Levels[l.Channel] = [2]string{amount(l.RMS, unit), amount(l.Peak, unit)}
	}
	if v.Shocks, err = subject.shocks(ctx); err != nil {
		return view{}, err
	}
	subject.completeShocks(v.Past, v.Shocks)
	page := s.frame(subject, overviewTab)
	if page.Structure = v; subject.LatestWindowEnd == nil {
		if page.Gateways, err = s.commissioning(ctx, subject); err != nil {
			return view{}, err
		}
	}
	v.History, err = subject.history(ctx, alerts)
	return page, err
}
