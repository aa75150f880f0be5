package daemon_test

import (
	"cmp"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/wire"
)

// The tests' bridge is small, so that a window costs a few milliseconds.
const (
	rateHz            = 32
	windowLength      = 2 * time.Minute
	messagesPerWindow = 4
	learnWindows      = 20

	dropRule    = "{name: frequency-drop, signal: frequency, direction: down, change: 1%, probability: 0.99, for: 4m, severity: critical}"
	silenceRule = "{name: stream-silent, signal: stream-silent, for: 1s, severity: warning}"
)

var (
	firstSample = time.Date(2024, 6, 1, 0, 0, 0, 0, time.UTC)
	damaged     = signal.Conditions{TemperatureC: signal.Mild().TemperatureC, Drop: []float64{0.03, 0.03, 0.03, 0.03, 0.03}}
)

func bridgeSettings(id, rules string) string {
	return fmt.Sprintf("{id: %s, rate_hz: %d, channels: [deck1, deck2, deck3], environment: [temp], band_hz: [2, 14], window: %v, "+
		"identify: {lags: 10}, baseline: {learn: %v}, alerts: [%s]}", id, rateHz, windowLength, learnWindows*windowLength, rules)
}

// gateway publishes one simulated bridge.
type gateway struct {
	site      *site
	bridge    *signal.Structure
	publisher *publish.Publisher
	next      time.Time
}

func (s *site) connect(options ...nats.Option) (*nats.Conn, jetstream.JetStream) {
	s.Helper()
	return natstest.Connect(s, cmp.Or(s.natsURL, s.natsListen), options...)
}

func (s *site) gateway(id string, seed uint64, options ...nats.Option) *gateway {
	s.Helper()
	conn, _ := s.connect(options...)
	publisher, err := publish.New(conn, id, "logger", wire.JSON)
	s.must(err)
	publisher.Wait = time.Minute
	return &gateway{s, signal.Bridge{RateHz: rateHz, Channels: 3, Steady: true, Seed: seed}.Start(), publisher, firstSample}
}

// send publishes whole windows, and returns once the stream has them.
func (g *gateway) send(windows int, conditions signal.Conditions) {
	g.site.Helper()
	g.site.must(g.trySend(windows*messagesPerWindow, conditions))
}

func (g *gateway) trySend(messages int, conditions signal.Conditions) error {
	const span = windowLength / messagesPerWindow
	ctx := g.site.Context()
	for range messages {
		for _, m := range []*wire.Message{
			publish.Message(g.next, 0, []string{"temp"}, [][]float64{{conditions.TemperatureC}}),
			publish.Message(g.next, rateHz, g.bridge.Channels, g.bridge.Next(int(span/time.Second)*rateHz, conditions)),
		} {
			if err := g.publisher.Send(ctx, m); err != nil {
				return err
			}
		}
		g.next = g.next.Add(span)
	}
	return g.publisher.Flush(ctx)
}
