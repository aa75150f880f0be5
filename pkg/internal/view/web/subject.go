package web

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
)

// healthHops is how far back the health of the channels is judged: a day of 10-minute windows.
const healthHops = 144

// subject is the structure and the period that a request is about.
type subject struct {
	summary
	*records
	structure config.Structure
	rules     []alert.Rule
	period    period
	// query has the request's parameters, and root and base lead from its address to the start page and the structure's.
	query      url.Values
	root, base string
	// patience is how long every window of a long period is read for.
	patience time.Duration
}

// records is the store, and what is remembered of it.
type records struct {
	store    *store.Store
	extremes memo[store.ShownWindow]
	levels   memo[store.LevelStep]
}

func (s *site) subject(r *http.Request, id string) (*subject, error) {
	structure, err := s.structure(id)
	if err != nil {
		return nil, err
	}
	glance, err := s.store.Glance(r.Context(), id)
	if err != nil {
		return nil, err
	}
	gateways, err := s.store.Gateways(r.Context(), id)
	if err != nil {
		return nil, err
	}
	p, err := parsePeriod(r.URL.Query(), structure.Hop, glance, s.now())
	return &subject{
		summary: summarise(structure, glance, gateways, s.now()), records: &s.records, structure: structure, rules: structure.MonitorConfig().Rules, period: p,
		query: r.URL.Query(), root: root(r), base: root(r) + "structures/" + id, patience: pagePatience,
	}, err
}

func (s *subject) windows(ctx context.Context) ([]store.ShownWindow, error) {
	return s.store.SampleWindows(ctx, s.ID, s.period.from, s.period.to, s.period.step)
}

// recentWindows returns every one of the latest windows, whatever the period.
func (s *subject) recentWindows(ctx context.Context) ([]store.ShownWindow, error) {
	if s.LatestWindowEnd == nil {
		return nil, nil
	}
	hop, end := s.structure.Hop, s.glance.LatestStart.Add(time.Millisecond)
	return s.store.SampleWindows(ctx, s.ID, end.Add(-healthHops*hop), end, hop)
}

// reach is the end of the period for what is not a window. A shock, or silence of the stream, can begin after the latest one.
func (s *subject) reach() time.Time {
	if s.period.to.Before(s.glance.LatestEnd) || s.period.closed {
		return s.period.to
	}
	return endOfTime
}

// alerts returns those that were firing during the period, latest first, and whether there are more.
func (s *subject) alerts(ctx context.Context) (alerts []alert.Alert, more bool, err error) {
	alerts, err = s.store.AlertsDuring(ctx, s.ID, s.period.asked, s.reach(), maxListed+1)
	return alerts[:min(len(alerts), maxListed)], len(alerts) > maxListed, err
}
