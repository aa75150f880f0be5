package daemon_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/wire"
)

// sendSeconds publishes a message for each second, after change has had its way with it.
func (g *gateway) sendSeconds(seconds int, conditions signal.Conditions, change func(*wire.Message)) {
	g.site.Helper()
	for range seconds {
		m := publish.Message(g.next, rateHz, g.bridge.Channels, g.bridge.Next(rateHz, conditions))
		if g.next = g.next.Add(time.Second); change != nil {
			change(m)
		}
		g.site.must(g.publisher.Send(g.site.Context(), m))
	}
	g.site.must(g.publisher.Flush(g.site.Context()))
}

func TestGatewaysShowWhatIsWrong(t *testing.T) {
	t.Parallel()
	slips := map[string]struct {
		change func(*wire.Message)
		says   string
	}{
		"typo":  {func(m *wire.Message) { m.Channels[1].Name = "dekc2" }, `"dekc2"%no gateway sends deck2`},
		"rate":  {func(m *wire.Message) { m.RateHz = 25 }, "rate_hz 25 %32 Hz"},
		"epoch": {func(m *wire.Message) { m.Start = m.Start.AddDate(-54, 0, 0) }, "1970"},
	}
	s := newSite(t, "typo", "rate", "epoch", "unreadable", "sound")
	s.start()
	for id, slip := range slips {
		s.gateway(id, 1).sendSeconds(30, signal.Mild(), slip.change)
	}
	conn, _ := s.connect()
	s.must(conn.Publish("shm.unreadable.logger", []byte(`{"start": "01/06/2024", "channels": {"temp": [1]}}`)))
	sound := s.gateway("sound", 1)
	sound.sendSeconds(30, signal.Mild(), nil)

	for id, slip := range slips {
		s.awaitCount(fmt.Sprintf("gateway_status WHERE structure = '%s' AND gateway = 'logger' AND problem LIKE '%%%s%%'", id, slip.says), 1)
	}
	s.awaitCount("gateway_status WHERE structure = 'unreadable' AND problem LIKE '%refused%01/06/2024%' AND last_sample_at IS NULL", 1)
	s.awaitCount("gateway_status WHERE structure = 'sound' AND problem IS NULL AND rate_hz = 32 AND abs(measured_rate_hz - 32) < 1e-6 AND last_sample_at LIKE '2024-06-01T00:00:30%'", 1)
	t.Log(strings.Join(s.rows("SELECT structure, problem FROM gateway_status"), "\n"))

	// Only the database lies between the daemon and whoever asks.
	db := s.attach()
	s.must(db.RequestTraces(t.Context(), "sound"))
	sound.sendSeconds(30, signal.Mild(), nil)
	testenv.Eventually(t, "the latest traces", func() bool {
		traces, err := db.Traces(t.Context(), "sound")
		return err == nil && len(traces) == 3 && traces[2].End().Equal(sound.next) && len(traces[2].Samples) == 40*rateHz
	})
}

func TestAWrongRateSkipsWindowsAndAlerts(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	s.start()
	g := s.gateway("north", 1)
	g.sendSeconds(20*60, signal.Mild(), func(m *wire.Message) { m.RateHz = 25 })
	s.awaitCount("alert_history WHERE rule = 'gateway-faulty' AND ended_at IS NULL AND summary LIKE '%rate_hz 25%'", 1)
	s.awaitCount("window_results WHERE reason LIKE '%rate of 32 Hz%'", 10)
	if s.count("modal_posteriors") > 0 || s.count("channel_levels") != 30 {
		t.Errorf("the windows have %d modes and %d levels", s.count("modal_posteriors"), s.count("channel_levels"))
	}
	g.send(3, signal.Mild())
	s.awaitCount("alert_history WHERE rule = 'gateway-faulty' AND ended_at IS NOT NULL", 1)
	s.awaitCount("window_results WHERE status = 'ok'", 3)
}

func TestPausesBetweenMessagesAddNoMode(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	s.start()
	s.gateway("north", 1).sendSeconds(170, signal.Mild(), func(m *wire.Message) { *m = *publish.Slice(m, 0, rateHz*9/10+1) })
	s.awaitCount("window_results WHERE status = 'ok'", 1)
	found := 0
	for _, mode := range (signal.Bridge{}).Start().Modes(signal.Mild()) {
		found += s.count(fmt.Sprintf("modal_posteriors WHERE abs(frequency_hz / %g - 1) < 0.015", mode.FrequencyHz))
	}
	if all := s.rows("SELECT frequency_hz FROM modal_posteriors"); found < 4 || len(all) > found {
		t.Errorf("the modes are %v", all)
	}
}
