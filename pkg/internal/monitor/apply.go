package monitor

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/internal/monitor/shape"
)

// on chooses the conditions on some signals.
func on(signals ...alert.Signal) func(alert.Subject) bool {
	return func(s alert.Subject) bool { return slices.Contains(signals, s.Signal) }
}

// Apply takes an event. Repeating one does no harm.
func (m *Monitor) Apply(e Event) (out Outcome) {
	s, d, at := &m.state, e.Detail, e.Time.UTC()
	before := m.names()
	s.Tracker.Align(d.Labels)
	m.changeModes(e)
	m.reconcile(before, &out)
	var alerts []alert.Alert
	switch e.Kind {
	case Reset:
		s.Baseline, s.Shapes, s.Weather, s.Unnamed, s.Upgraded = baseline.Baseline{}, shape.Shapes{}, baseline.Weather{}, nil, nil
		alerts = s.Alerts.End(s.Now, "the baseline was reset", func(about alert.Subject) bool {
			return about.Signal.Modal() || on(alert.ModeLost, alert.NotLearned, alert.SensorChanged)(about)
		})
	case Forgotten:
		s.Shocks = nil
		s.Baseline.EndAftermath()
		alerts = s.Alerts.End(s.Now, alert.Forgotten, func(alert.Subject) bool { return true })
	case Reloaded:
		m.rememberScales()
		if len(d.Alerts) > 0 {
			s.Shapes.AcceptChange(s.Tracker.Tracks)
			alerts = s.Alerts.End(s.Now, "the settings now correct for it", on(alert.SensorChanged))
		}
	case WentLive:
		alerts = s.Alerts.Renew(d.Alerts, s.Now)
	case Silent:
		alerts = s.Alerts.Raise(alert.On(m.cfg.Rules, alert.StreamSilent), "", at, func(since string) string {
			return fmt.Sprintf("No new samples have come from any gateway since %s, so the structure is not being watched.", since)
		})
	case Resumed:
		alerts = s.Alerts.End(at, "messages are coming again", on(alert.StreamSilent))
	case GatewayFaulty:
		alerts = s.Alerts.Raise(alert.On(m.cfg.Rules, alert.GatewayFaulty), d.Gateway, at, func(since string) string {
			return fmt.Sprintf("Gateway %s has been faulty since %s: %s.", d.Gateway, since, strings.TrimSuffix(d.Problem, "."))
		})
	case GatewayMended:
		alerts = s.Alerts.End(at, "its messages are in order again", func(about alert.Subject) bool {
			return about.Signal == alert.GatewayFaulty && about.Channel == d.Gateway
		})
	case Shocked:
		alerts = m.shock(d.Shock)
	case Acknowledged:
		out.Acknowledged = s.Alerts.Acknowledge(at, d.By, d.Note, d.chooses)
	case Accepted:
		alerts = m.accept(at, d)
	}
	out.Alerts = append(out.Alerts, alerts...)
	return out
}

// Reloading returns the event for settings that may have changed. It names the alerts about sensors whose change
// the settings now correct, since a replay under those settings could not tell when they came to.
func (m *Monitor) Reloading(now time.Time) Event {
	const tolerance = 0.25
	s, e := &m.state, Event{Kind: Reloaded, Time: now}
	for _, about := range s.Alerts.Subjects() {
		if about.Signal != alert.SensorChanged || s.Shapes.Change == nil {
			continue
		}
		gain := s.Shapes.Change.Gain(slices.Index(s.Channels, about.Channel))
		if math.Abs(gain*m.scale(about.Channel)/cmp.Or(s.Scales[about.Channel], 1)-1) > tolerance {
			return Event{Kind: Reloaded, Time: now}
		}
		e.Detail.Alerts = append(e.Detail.Alerts, about.Key)
	}
	return e
}

func (m *Monitor) scale(channel string) float64 { return cmp.Or(m.cfg.Sensors[channel].Scale, 1) }

// rememberScales notes the scales that go with the usual shapes.
func (m *Monitor) rememberScales() {
	s := &m.state
	if s.Shapes.Change != nil {
		return
	}
	s.Scales = map[string]float64{}
	for channel := range m.cfg.Sensors {
		s.Scales[channel] = m.scale(channel)
	}
}

func (m *Monitor) limit(signal alert.Signal) time.Duration {
	if rule := alert.On(m.cfg.Rules, signal); rule != nil {
		return max(rule.For, time.Nanosecond)
	}
	return 0
}

// SilenceLimit is how long the daemon should wait for a message before it applies Silent. Zero means for ever.
func (m *Monitor) SilenceLimit() time.Duration { return m.limit(alert.StreamSilent) }

// Silent tells whether the alert about a silent stream is firing.
func (m *Monitor) Silent() bool { return m.state.Alerts.Holds(alert.StreamSilent) }

// GatewayLimit is how long a gateway's problem must last before GatewayFaulty is applied. Zero means for ever.
func (m *Monitor) GatewayLimit() time.Duration { return m.limit(alert.GatewayFaulty) }

// FaultyGateways lists those whose alert is firing.
func (m *Monitor) FaultyGateways() (gateways []string) {
	for _, about := range m.state.Alerts.Subjects() {
		if about.Signal == alert.GatewayFaulty {
			gateways = append(gateways, about.Channel)
		}
	}
	return gateways
}
