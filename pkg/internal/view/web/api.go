package web

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
)

func (s *site) apiStructures(r *http.Request) ([]byte, error) {
	all, err := s.summaries(r.Context())
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		Structures []summary `json:"structures"`
	}{all})
}

func apiStructure(r *http.Request, subject *subject) ([]byte, error) {
	recent, err := subject.recentWindows(r.Context())
	if err != nil {
		return nil, err
	}
	status := subject.glance.Status
	return json.Marshal(struct {
		summary
		ShapeChannels []string             `json:"shape_channels"`
		Modes         []monitor.ModeStatus `json:"modes"`
		Conditions    []monitor.Condition  `json:"conditions"`
		Unlearned     string               `json:"unlearned"`
		Health        health               `json:"health"`
		Where         []monitor.Place      `json:"where"`
		Location      string               `json:"location"`
		Gateways      []gateway.Status     `json:"gateways"`
	}{
		subject.summary, list(status.Channels), list(status.Modes), list(status.Conditions), status.Unlearned,
		assess(subject.structure, recent), list(status.Where), status.Location, list(subject.gateways),
	})
}

func apiWindows(r *http.Request, subject *subject) ([]byte, error) {
	windows, err := subject.windows(r.Context())
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		From        time.Time           `json:"from,omitzero"`
		To          time.Time           `json:"to,omitzero"`
		StepSeconds float64             `json:"step_seconds"`
		Windows     []store.ShownWindow `json:"windows"`
	}{subject.period.from, subject.period.to, subject.period.step.Seconds(), list(windows)})
}

func apiAlerts(r *http.Request, subject *subject) ([]byte, error) {
	alerts, more, err := subject.alerts(r.Context())
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		Alerts    []shownAlert `json:"alerts"`
		Truncated bool         `json:"truncated"`
	}{subject.showAlerts(alerts), more})
}

func apiResult(r *http.Request, subject *subject) ([]byte, error) {
	at, err := timeParameter(subject.query, "at", endOfTime)
	if err != nil {
		return nil, err
	}
	fit, err := subject.store.FitAt(r.Context(), subject.ID, at)
	switch {
	case err != nil:
		return nil, err
	case fit == nil && at.Before(subject.glance.LatestStart):
		return nil, notFound("No window from that time or before is kept in full.")
	case fit == nil:
		return nil, notFound("No window of this structure has been identified yet.")
	}
	return json.Marshal(fit)
}

func apiLevels(r *http.Request, subject *subject) ([]byte, error) {
	subject.patience = readTimeout // a part of the answer is of no use here
	steps, _, err := subject.levelSteps(r.Context())
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		From        time.Time         `json:"from,omitzero"`
		To          time.Time         `json:"to,omitzero"`
		StepSeconds float64           `json:"step_seconds"`
		Steps       []store.LevelStep `json:"steps"`
	}{subject.period.from, subject.period.to, subject.period.step.Seconds(), list(steps)})
}

// apiShocks lists those of all time unless a range is given, since they are few.
func apiShocks(r *http.Request, subject *subject) ([]byte, error) {
	if !subject.query.Has("range") {
		subject.period.asked = time.Time{}
	}
	shocks, err := subject.shocks(r.Context())
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		Shocks    []shownShock `json:"shocks"`
		Truncated bool         `json:"truncated"`
	}{list(shocks.All), shocks.More})
}

func apiShock(r *http.Request, subject *subject) ([]byte, error) {
	shock, err := subject.shock(r)
	if err != nil {
		return nil, err
	}
	return json.Marshal(shock)
}

// list makes an empty list [] in JSON, not null.
func list[S ~[]E, E any](s S) S {
	if s == nil {
		return S{}
	}
	return s
}
