package daemon

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/modald/modald/pkg/internal/ingest/stream"
)

const namespace = "modald"

// metrics are those that count events. Those that describe a state are read at each scrape: see collect.go.
type metrics struct {
	registry *prometheus.Registry

	messages, receivedBytes, samples, refused, dropped      *prometheus.CounterVec
	windows, warmStarts, gaps, alerts, shocks, workerErrors *prometheus.CounterVec
	// byStructure holds all of the above.
	byStructure []*prometheus.CounterVec

	leaseChanges                                          *prometheus.CounterVec
	fitSeconds, fitWaitSeconds, iterations, commitSeconds prometheus.Histogram
	reloadOK, reloadTime, peers                           prometheus.Gauge
}

func newMetrics(version string) *metrics {
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	m.messages = m.counter("messages_total", "Messages read from the stream.")
	m.receivedBytes = m.counter("received_bytes_total", "Bytes of those messages.")
	m.samples = m.counter("samples_total", "Samples taken into windows, over all channels.")
	m.refused = m.counter("messages_refused_total", "Messages passed over whole.", "reason")
	m.dropped = m.counter("samples_dropped_total", "Samples of valid messages that were not used.", "reason")
	m.windows = m.counter("windows_total", "Windows stored.", "status")
	m.warmStarts = m.counter("warm_starts_total", "Stored windows whose fit started from the previous one.")
	m.gaps = m.counter("stream_gaps_total", "Times that the stream was found to have lost messages.", "kind")
	m.alerts = m.counter("alerts_total", "Alerts that fired or resolved.", "rule", "state")
	m.shocks = m.counter("shocks_total", "Shocks detected in the stream.")
	m.workerErrors = m.counter("worker_errors_total", "Failures after which a structure's work was tried again.", "cause")

	m.leaseChanges = promauto.With(m.registry).NewCounterVec(prometheus.CounterOpts{
		Namespace: namespace, Name: "lease_changes_total", Help: "Structures that this daemon acquired, released or lost.",
	}, []string{"change"})
	for _, change := range []string{leaseAcquired, leaseReleased, leaseLost} {
		m.leaseChanges.WithLabelValues(change)
	}

	m.fitSeconds = m.histogram("fit_duration_seconds", "Time to identify the modes of one window.", prometheus.ExponentialBuckets(0.004, 2, 15))
	m.fitWaitSeconds = m.histogram("fit_wait_seconds", "Time that a closed window waited for a core.", prometheus.ExponentialBuckets(0.001, 4, 11))
	m.iterations = m.histogram("fit_iterations", "Variational iterations at the highest order.", prometheus.ExponentialBuckets(1, 2, 10))
	m.commitSeconds = m.histogram("commit_duration_seconds", "Time to store one step.", prometheus.ExponentialBuckets(0.001, 2, 15))

	m.reloadOK = m.gauge("config_last_reload_successful", "Whether the settings file was valid when last read.")
	m.reloadTime = m.gauge("config_last_reload_success_timestamp_seconds", "When the settings in force were read.")
	m.peers = m.gauge("peers", "Live daemons on this database, this one included.")
	promauto.With(m.registry).NewGauge(prometheus.GaugeOpts{
		Namespace: namespace, Name: "build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	return m
}

func (m *metrics) counter(name, help string, labels ...string) *prometheus.CounterVec {
	counter := promauto.With(m.registry).NewCounterVec(
		prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help}, append([]string{"structure"}, labels...))
	m.byStructure = append(m.byStructure, counter)
	return counter
}

func (m *metrics) histogram(name, help string, buckets []float64) prometheus.Histogram {
	return promauto.With(m.registry).NewHistogram(prometheus.HistogramOpts{Namespace: namespace, Name: name, Help: help, Buckets: buckets})
}

func (m *metrics) gauge(name, help string) prometheus.Gauge {
	return promauto.With(m.registry).NewGauge(prometheus.GaugeOpts{Namespace: namespace, Name: name, Help: help})
}

// introduce starts the counters of rare events at zero, so that Prometheus sees their first rise.
func (m *metrics) introduce(structure string) {
	m.shocks.WithLabelValues(structure)
	for _, status := range []string{statusOK, statusSkipped} {
		m.windows.WithLabelValues(structure, status)
	}
	for _, kind := range []stream.GapKind{stream.Expired, stream.Recreated, stream.Rewound} {
		m.gaps.WithLabelValues(structure, string(kind))
	}
	for _, cause := range []string{causeStream, causeDatabase, causeState, causePanic} {
		m.workerErrors.WithLabelValues(structure, cause)
	}
}

// forget drops the counters of a structure that this daemon no longer serves.
func (m *metrics) forget(structure string) {
	for _, counter := range m.byStructure {
		counter.DeletePartialMatch(prometheus.Labels{"structure": structure})
	}
}
