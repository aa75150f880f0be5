package web

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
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

func (s *site) apiStructure(r *http.Request) ([]byte, error) {
	subject, err := s.subject(r, r.PathValue("id"))
	if err != nil {
		return nil, err
	}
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
	}{
		subject.summary, list(status.Channels), list(status.Modes), list(status.Conditions), status.Unlearned,
		assess(subject.structure, recent),
	})
}

func (s *site) apiWindows(r *http.Request) ([]byte, error) {
	subject, err := s.subject(r, r.PathValue("id"))
	if err != nil {
		return nil, err
	}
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

func (s *site) apiAlerts(r *http.Request) ([]byte, error) {
	subject, err := s.subject(r, r.PathValue("id"))
	if err != nil {
		return nil, err
	}
	alerts, more, err := subject.alerts(r.Context())
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		Alerts    []alert.Alert `json:"alerts"`
		Truncated bool          `json:"truncated"`
	}{list(alerts), more})
}

func (s *site) apiResult(r *http.Request) ([]byte, error) {
	subject, err := s.subject(r, r.PathValue("id"))
	if err != nil {
		return nil, err
	}
	latest, err := s.store.LatestFit(r.Context(), subject.ID)
	if err != nil {
		return nil, err
	}
	if latest == nil {
		return nil, notFound("No window of this structure has been identified yet.")
	}
	return json.Marshal(latest)
}

// list makes an empty list [] in JSON, not null.
func list[S ~[]E, E string | alert.Alert | store.ShownWindow | monitor.ModeStatus | monitor.Condition](s S) S {
	if s == nil {
		return S{}
	}
	return s
}
