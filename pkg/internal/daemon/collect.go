package daemon

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// stateCollector reads the daemon's state at each scrape, so that no gauge outlives what it describes.
type stateCollector struct {
	d   *Daemon
	all []*prometheus.Desc

	ready, natsUp, databaseUp, configured, owned, streamBytes, streamMaxBytes *prometheus.Desc
	lag, pending, lastMessage, lastWindow, learned, firing, clockError        *prometheus.Desc
	frequency, frequencySD, expected, damping                                 *prometheus.Desc
}

func newStateCollector(d *Daemon) *stateCollector {
	c := &stateCollector{d: d}
	c.ready = c.describe("ready", "Whether published samples will be kept and the database answers.")
	c.natsUp = c.describe("nats_up", "Whether NATS is connected and a stream holds every structure's subjects.")
	c.databaseUp = c.describe("database_up", "Whether the last heartbeat was written to the database.")
	c.configured = c.describe("structures_configured", "Structures in the settings.")
	c.owned = c.describe("structures_owned", "Structures that this daemon serves.")
	c.streamBytes = c.describe("stream_bytes", "Size of the stream.", "stream")
	c.streamMaxBytes = c.describe("stream_max_bytes", "Size at which the stream drops its oldest messages.", "stream")

	c.lag = c.describe("stream_lag_seconds", "How long ago the stream took the message being worked on; 0 if caught up.", "structure")
	c.pending = c.describe("stream_pending_messages", "Messages that were waiting behind the last one read.", "structure")
	c.lastMessage = c.describe("last_message_timestamp_seconds", "When the stream took the last message read.", "structure")
	c.lastWindow = c.describe("last_window_timestamp_seconds", "End of the last stored window, in sample time.", "structure")
	c.learned = c.describe("baseline_learned_ratio", "Progress of the baseline's learning period, from 0 to 1.", "structure")
	c.firing = c.describe("alerts_firing", "Alerts now firing.", "structure", "rule", "severity")
	c.clockError = c.describe("gateway_clock_error_ratio", "How much faster a gateway samples than it says.", "structure", "gateway")

	c.frequency = c.describe("mode_frequency_hz", "Posterior mean frequency in the last window.", "structure", "mode")
	c.frequencySD = c.describe("mode_frequency_sd_hz", "Calibrated standard deviation of that frequency.", "structure", "mode")
	c.expected = c.describe("mode_expected_frequency_hz", "Frequency that the baseline expected in the last window.", "structure", "mode")
	c.damping = c.describe("mode_damping_ratio", "Posterior mean damping ratio in the last window.", "structure", "mode")
	return c
}

func (c *stateCollector) describe(name, help string, labels ...string) *prometheus.Desc {
	desc := prometheus.NewDesc(namespace+"_"+name, help, labels, nil)
	c.all = append(c.all, desc)
	return desc
}

func (c *stateCollector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range c.all {
		out <- desc
	}
}

func (c *stateCollector) Collect(out chan<- prometheus.Metric) {
	s := scrape(out)
	natsUp, databaseUp := c.d.streamTrouble() == nil, *c.d.databaseTrouble.Load() == nil
	s.flag(c.natsUp, natsUp)
	s.flag(c.databaseUp, databaseUp)
	s.flag(c.ready, natsUp && databaseUp)
	for _, usage := range c.d.client.Usage() {
		if s.gauge(c.streamBytes, float64(usage.Bytes), usage.Stream); usage.MaxBytes > 0 {
			s.gauge(c.streamMaxBytes, float64(usage.MaxBytes), usage.Stream)
		}
	}
	workers := c.d.fleet.running()
	s.gauge(c.configured, float64(len(c.d.settings.Load().Structures)))
	s.gauge(c.owned, float64(len(workers)))
	for _, w := range workers {
		c.collectStructure(s, w.structure.ID, w.progress.get())
	}
}

func (c *stateCollector) collectStructure(s scrape, id string, now standing) {
	var lag time.Duration
	if !now.behind.IsZero() {
		lag = max(0, time.Since(now.behind))
	}
	s.gauge(c.lag, lag.Seconds(), id)
	s.gauge(c.pending, float64(now.pending), id)
	s.gauge(c.learned, now.learned, id)
	s.timestamp(c.lastMessage, now.lastMessage, id)
	s.timestamp(c.lastWindow, now.lastWindow, id)
	for key, count := range now.firing {
		s.gauge(c.firing, float64(count), id, key.rule, key.severity)
	}
	for gateway, ratio := range now.clockErrors {
		s.gauge(c.clockError, ratio, id, gateway)
	}
	for name, mode := range now.modes {
		s.gauge(c.frequency, mode.FrequencyHz, id, name)
		s.gauge(c.frequencySD, mode.FrequencySDHz, id, name)
		s.gauge(c.damping, mode.Damping, id, name)
		if mode.ExpectedHz > 0 {
			s.gauge(c.expected, mode.ExpectedHz, id, name)
		}
	}
}

type scrape chan<- prometheus.Metric

func (s scrape) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	metric, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	s <- metric
}

func (s scrape) flag(desc *prometheus.Desc, set bool) {
	if set {
		s.gauge(desc, 1)
	} else {
		s.gauge(desc, 0)
	}
}

func (s scrape) timestamp(desc *prometheus.Desc, t time.Time, structure string) {
	if !t.IsZero() {
		s.gauge(desc, float64(t.UnixMilli())/1000, structure)
	}
}
