package daemon_test

import (
	"encoding/json"
	"math"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func TestDropAlertsAndHealthDoesNot(t *testing.T) {
	t.Parallel()
	for name, servers := range map[string]func(*site){
		"embedded NATS and SQLite":    func(*site) {},
		"embedded NATS and Postgres":  func(s *site) { s.databaseURL = testenv.Postgres(s) },
		"installed NATS and Postgres": func(s *site) { s.natsURL, s.databaseURL = natstest.Installed(s).URL, testenv.Postgres(s) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "north")
			servers(s)
			endToEnd(s)
		})
	}
}

func endToEnd(s *site) {
	const healthy, afterDamage = 3 * learnWindows, 12
	in := s.start()
	conn, _ := s.connect()
	published, err := conn.SubscribeSync("modald.alerts.north")
	s.must(err)
	s.must(conn.Flush())
	g := s.gateway("north", 1)

	g.send(healthy, signal.Mild())
	s.awaitMetric(healthy, "windows_total", `status="ok"`)
	if alerts := s.rows("SELECT rule, mode, started_at FROM alert_history"); len(alerts) > 0 {
		s.Fatalf("the healthy bridge raised %v", alerts)
	}
	if warm := s.count("window_results WHERE warm_start"); warm < healthy/2 {
		s.Errorf("%d of %d windows were warm", warm, healthy)
	}
	if hz := s.metric("mode_frequency_hz", `mode="mode-1"`); math.Abs(hz/3.9-1) > 0.02 {
		s.Errorf("the metrics put the first mode at %g Hz, want 3.9", hz)
	}

	g.send(afterDamage, damaged)
	s.awaitMetric(healthy+afterDamage, "windows_total")
	if s.count("alert_history WHERE rule = 'frequency-drop' AND mode = 'mode-1' AND ended_at IS NULL") != 1 {
		s.Fatal("a 3% drop raised no alert")
	}
	msg, err := published.NextMsg(testenv.Patience)
	s.must(err)
	if !json.Valid(msg.Data) || !strings.Contains(string(msg.Data), "frequency-drop") {
		s.Errorf("NATS carried %s", msg.Data)
	}
	s.awaitLog(in, `msg="alert firing" structure=north rule=frequency-drop`)
	if s.metric("alerts_firing", `rule="frequency-drop"`) < 1 || s.metric("stream_gaps_total") > 0 || s.metric("worker_errors_total") > 0 {
		s.Error("the metrics show no alert, or a gap or an error")
	}
	s.awaitMetric(0, "stream_lag_seconds") // The samples are years old, and that is no lag.
	if page := s.awaitStatus("/", http.StatusOK); !strings.Contains(page, "north") {
		s.Error("the status page lacks the structure")
	}
}

func TestMetricsPassPromtool(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	check := exec.Command(testenv.Program(t, "promtool"), "check", "metrics")
	s.start()
	s.gateway("north", 1).send(1, signal.Mild())
	s.awaitMetric(1, "windows_total")
	check.Stdin = strings.NewReader(s.awaitStatus("/metrics", http.StatusOK))
	if out, err := check.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

func TestRestartsChangeNothing(t *testing.T) {
	t.Parallel()
	// Overlapping windows, and stops in mid-window, make each restart read messages again.
	overlapping := strings.Replace(bridgeSettings("north", dropRule), "window:", "hop: 1m, window:", 1)
	run := func(restartEvery int) *site {
		s := newSite(t)
		s.structures = []string{overlapping}
		in, g := s.start(), s.gateway("north", 2)
		const parts, windowsEach = 5, 12
		for part := range parts {
			conditions := signal.Mild()
			if part == parts-1 {
				conditions = damaged
			}
			s.must(g.trySend(windowsEach*messagesPerWindow/2+1, conditions))
			if (part+1)%restartEvery == 0 {
				testenv.Eventually(t, "some progress", func() bool { return s.count("window_results") > part*windowsEach })
				in.stop()
				in = s.start()
			}
		}
		s.awaitCount("window_results WHERE status = 'ok'", parts*windowsEach+1)
		return s
	}
	undisturbed := run(math.MaxInt)
	if undisturbed.count("alert_history") == 0 {
		t.Error("the run has no alert to compare")
	}
	run(1).expectResults(undisturbed.results())
}
