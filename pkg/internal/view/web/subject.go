package web

import (
	"context"
	"net/http"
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
	structure config.Structure
	period    period
	store     *store.Store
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
	p, err := parsePeriod(r.URL.Query(), structure.Hop, glance, s.now())
	return &subject{summarise(structure, glance, s.now()), structure, p, s.store}, err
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

// alerts returns those that were firing during the period, latest first, and whether there are more.
func (s *subject) alerts(ctx context.Context) (alerts []alert.Alert, more bool, err error) {
	to := s.period.to
	if !to.Before(s.glance.LatestEnd) {
		// Silence of the stream begins after the latest window.
		to = time.Date(lastYear, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	alerts, err = s.store.AlertsDuring(ctx, s.ID, s.period.from, to, maxAlerts+1)
	return alerts[:min(len(alerts), maxAlerts)], len(alerts) > maxAlerts, err
}
