package notify

import (
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// The ways in which a notification leaves the outbox.
const (
	delivered = "delivered"
	rejected  = "rejected"
)

type metrics struct {
	notifications, failures *prometheus.CounterVec
	pending, oldest         *prometheus.GaugeVec
	// shown are the receivers that have gauges. Only showBacklogs touches it.
	shown map[string]*courier
}

func newMetrics(registry prometheus.Registerer) *metrics {
	auto, byReceiver := promauto.With(registry), []string{"receiver"}
	return &metrics{
		notifications: auto.NewCounterVec(prometheus.CounterOpts{
			Name: "modald_notifications_total", Help: "Notifications that left the outbox, by result: delivered or rejected.",
		}, []string{"receiver", "result"}),
		failures: auto.NewCounterVec(prometheus.CounterOpts{
			Name: "modald_notification_failures_total", Help: "Calls to a receiver that failed and will be repeated.",
		}, byReceiver),
		pending: auto.NewGaugeVec(prometheus.GaugeOpts{
			Name: "modald_notifications_pending", Help: "Notifications waiting in the outbox, whichever daemon queued them.",
		}, byReceiver),
		oldest: auto.NewGaugeVec(prometheus.GaugeOpts{
			Name: "modald_notification_oldest_pending_seconds", Help: "Age of the oldest notification in the outbox, or 0.",
		}, byReceiver),
	}
}

// introduce starts a receiver's counters at zero, so that Prometheus sees their first rise.
func (m *metrics) introduce(receiver string) {
	m.notifications.WithLabelValues(receiver, delivered)
	m.notifications.WithLabelValues(receiver, rejected)
	m.failures.WithLabelValues(receiver)
}

func (m *metrics) count(receiver, result string, notifications int) {
	m.notifications.WithLabelValues(receiver, result).Add(float64(notifications))
}

func (m *metrics) showBacklogs(couriers map[string]*courier, backlogs map[string]alert.Backlog) {
	for name := range m.shown {
		if couriers[name] == nil {
			m.pending.DeleteLabelValues(name)
			m.oldest.DeleteLabelValues(name)
		}
	}
	m.shown = couriers
	for name := range couriers {
		var age time.Duration
		if backlogs[name].Count > 0 {
			age = max(0, time.Since(backlogs[name].Oldest))
		}
		m.pending.WithLabelValues(name).Set(float64(backlogs[name].Count))
		m.oldest.WithLabelValues(name).Set(age.Seconds())
	}
}
