package daemon_test

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/logger"
	"github.com/modald/modald/pkg/wire"
)

// recorder is a logger that writes a file for each window of one simulated bridge, and a table of temperatures.
type recorder struct {
	*testing.T
	dir         string
	bridge      *signal.Structure
	next        time.Time
	thermometer logger.Thermometer
}

func (s *site) recorder(start time.Time, seed uint64) *recorder {
	return &recorder{T: s.T, dir: s.TempDir(), next: start, bridge: signal.Bridge{RateHz: rateHz, Channels: 3, Steady: true, Seed: seed}.Start()}
}

// measure returns the next window's samples, as a gateway with the same seed would have sent them.
func (r *recorder) measure(conditions signal.Conditions) *wire.Message {
	m := publish.Message(r.next, rateHz, r.bridge.Channels, make([][]float64, len(r.bridge.Channels)))
	for range messagesPerWindow {
		for i, samples := range r.bridge.Next(int(windowLength/messagesPerWindow/time.Second)*rateHz, conditions) {
			m.Channels[i].Samples = append(m.Channels[i].Samples, samples...)
		}
	}
	r.thermometer.Add(r.next, conditions.TemperatureC)
	r.next = r.next.Add(windowLength)
	return m
}

func (r *recorder) record(windows int, conditions signal.Conditions) {
	for range windows {
		logger.WriteNamed(r, r.dir, r.measure(conditions))
	}
}

// importArgs is the command that imports all that has been recorded.
func (r *recorder) importArgs() []string {
	return []string{"import", r.dir, "--environment", r.thermometer.Write(r, filepath.Join(r.TempDir(), "temp.csv"))}
}

// hook adds a webhook to the settings, and returns all that it is sent.
func (s *site) hook() *logBuffer {
	var heard logBuffer
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		heard.Write(append(body, '\n'))
	}))
	s.Cleanup(server.Close)
	s.rest = fmt.Sprintf("notify: {webhooks: [{url: %q}]}", server.URL)
	return &heard
}

func onBothDatabases(t *testing.T, test func(*site)) {
	t.Run("SQLite", func(t *testing.T) { test(newSite(t, "north")) })
	t.Run("Postgres", func(t *testing.T) {
		s := newSite(t, "north")
		s.databaseURL = testenv.Postgres(t)
		test(s)
	})
}

// expectWindowsOf compares two sites' windows. A warm start moves a fit by a little, and an import has none.
func (s *site) expectWindowsOf(other *site) (worst float64) {
	s.Helper()
	for _, query := range []string{
		"SELECT window_start, window_end, status, mode_count FROM window_results ORDER BY 1",
		"SELECT window_start, channel, value FROM environment_readings ORDER BY 1, 2",
		"SELECT window_start, channel, mean, rms, peak FROM channel_levels ORDER BY 1, 2",
		"SELECT window_start, mode FROM modal_posteriors ORDER BY 1, frequency_hz",
		"SELECT rule, mode, started_at, ended_at FROM alert_history ORDER BY 3, 1, 2",
	} {
		got, want := s.rows(query), other.rows(query)
		for i := range max(len(got), len(want)) {
			if i >= len(got) || i >= len(want) || got[i] != want[i] {
				s.Fatalf("%s: of %d rows and %d, row %d differs: %q and %q", query, len(got), len(want), i, got[i:min(i+1, len(got))], want[i:min(i+1, len(want))])
			}
		}
	}
	column := func(of *site, name string) (values []float64) {
		for _, cell := range of.rows("SELECT " + name + " FROM modal_posteriors ORDER BY window_start, frequency_hz") {
			value, err := strconv.ParseFloat(cell, 64)
			s.must(err)
			values = append(values, value)
		}
		return values
	}
	for name, sd := range map[string]string{"frequency_hz": "frequency_sd_hz", "damping": "damping_sd"} {
		got, want, sds := column(s, name), column(other, name), column(other, sd)
		for i := range want {
			worst = max(worst, math.Abs(got[i]-want[i])/sds[i])
		}
	}
	if worst > 0.01 {
		s.Errorf("a mode differs by %.2g of its standard deviation", worst)
	}
	return worst
}

func TestImportedWindowsEqualThoseOverNATS(t *testing.T) {
	t.Parallel()
	live := newSite(t, "north")
	live.start()
	g := live.gateway("north", 1)
	g.send(learnWindows+2, signal.Mild())
	g.send(6, damaged)

	s := newSite(t, "north")
	heard, r := s.hook(), s.recorder(firstSample, 1)
	r.record(learnWindows+2, signal.Mild())
	r.record(6, damaged)
	s.write()
	if said := s.command(r.importArgs()...); !strings.Contains(said, "Stored 28 new windows") || !strings.Contains(said, "Still firing") {
		t.Errorf("the import says:\n%s", said)
	}
	live.awaitCount("window_results", learnWindows+8)
	s.expectWindowsOf(live)
	past := s.rows("SELECT started_at FROM " + firingDrops)

	// Live samples carry on from it. The alert of the past is never sent, but the damage that lasts is.
	s.start()
	g = s.gateway("north", 2)
	g.next = r.next
	g.send(2, damaged)
	s.awaitCount("window_results WHERE status = 'ok'", learnWindows+10)
	testenv.Eventually(t, "the alert to be delivered", func() bool { return strings.Contains(heard.String(), "mode-1") })
	if now := s.rows("SELECT started_at FROM " + firingDrops); len(now) != 1 || now[0] <= past[0] || strings.Contains(heard.String(), "resolved") {
		t.Errorf("the alert that fired at %v fires since %v, and the webhook has:\n%s", past, now, heard)
	}
	if got, want := s.backtest(), s.storedAlerts(); !slices.Equal(got, want) {
		t.Errorf("backtest gives\n%s\nand the store has\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestImportBeforeTheStoredHistory(t *testing.T) {
	t.Parallel()
	onBothDatabases(t, func(s *site) {
		heard := s.hook()
		s.start()
		g := s.gateway("north", 1)
		g.send(learnWindows+2, signal.Mild())
		g.send(6, damaged)
		s.awaitCount("window_results", learnWindows+8)
		s.command("modes", "rename", "mode-2", "torsion")
		s.command("alerts", "ack", "--note", "seen")
		testenv.Eventually(s, "the deliveries", func() bool { return s.count("outbox WHERE kept_at IS NULL") == 0 })
		const (
			alerts = "SELECT rule, mode, started_at, ended_at, summary, note FROM alert_history WHERE started_at >= '2024-06-01' ORDER BY 1, 2"
			names  = "SELECT window_start, mode FROM modal_posteriors WHERE window_start >= '2024-06-01' AND mode IS NOT NULL ORDER BY 1, 2"
		)
		wantAlerts, wantNames, wantHeard := s.rows(alerts), s.rows(names), heard.String()

		r := s.recorder(firstSample.Add(-(learnWindows+30)*windowLength), 2)
		r.record(learnWindows+2, signal.Mild())
		r.record(6, damaged)
		r.record(22, signal.Mild())
		s.command(r.importArgs()...)
		if s.count("alert_history WHERE rule = 'frequency-drop' AND mode = 'torsion' AND started_at < '2024-06-01'") != 1 {
			s.Errorf("the alert of the past is not stored: %v", s.rows("SELECT * FROM alert_history"))
		}
		if got := s.rows(names); !slices.Equal(got, wantNames) {
			s.Errorf("the modes were\n%v\nand are\n%v", wantNames, got)
		}
		if got := s.rows(alerts); !slices.Equal(got, wantAlerts) {
			s.Errorf("the alerts were\n%v\nand are\n%v", wantAlerts, got)
		}
		if shown := s.command("baseline", "show"); !strings.Contains(shown, "since 2024-05-31") {
			s.Errorf("the baseline is not that of the whole history:\n%s", shown)
		}
		g.send(1, damaged)
		s.awaitCount("window_results", 2*learnWindows+39)
		if heard.String() != wantHeard || s.count("outbox WHERE kept_at IS NULL") > 0 {
			s.Errorf("the import was delivered:\n%s", strings.TrimPrefix(heard.String(), wantHeard))
		}
	})
}

func TestImportFillsAnOutage(t *testing.T) {
	t.Parallel()
	onBothDatabases(t, func(s *site) {
		s.start()
		g := s.gateway("north", 1)
		g.send(2, signal.Mild())
		g.next = firstSample.Add(24 * time.Hour)
		g.send(2, signal.Mild())
		s.awaitCount("window_results", 5)
		r := s.recorder(firstSample.Add(12*time.Hour), 2)
		r.record(2, signal.Mild())
		r.next = firstSample.Add(windowLength)
		r.record(2, signal.Mild())
		if said := s.command(r.importArgs()...); !strings.Contains(said, "Stored 3 new windows") || !strings.Contains(said, "1 window already stored") {
			s.Errorf("the import says:\n%s", said)
		}
		got := s.rows("SELECT status, window_end = lead(window_start, 1, window_end) OVER (ORDER BY window_start) FROM window_results ORDER BY window_start")
		if text := strings.NewReplacer("|true", "", "|1", "").Replace(strings.Join(got, " ")); text != "ok ok ok skipped ok ok skipped ok ok" {
			s.Errorf("the windows, and whether each ends where the next starts: %v", got)
		}
	})
}

func TestImportOfATableOfModes(t *testing.T) {
	t.Parallel()
	first := newSite(t, "north")
	r := first.recorder(firstSample, 1)
	r.record(learnWindows+2, signal.Mild())
	r.record(6, damaged)
	first.write()
	first.command(r.importArgs()...)
	table := filepath.Join(t.TempDir(), "modes.csv")
	logger.WriteBytes(t, table, []byte(first.command("export")))

	s := newSite(t, "north")
	s.write()
	for range 2 {
		s.command("import", "--modes", table)
	}
	if got, want := s.storedAlerts(), first.storedAlerts(); s.count("window_results") != learnWindows+8 || len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("the table gives\n%s\nand the recordings\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestInboxIsALiveSource(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	heard, r, inbox := s.hook(), s.recorder(firstSample, 1), t.TempDir()
	s.structures = []string{strings.Replace(bridgeSettings("north", dropRule+", "+silenceRule), "{", fmt.Sprintf("{inbox: %q, ", inbox), 1)}
	r.record(learnWindows+2, signal.Mild())
	late := r.measure(signal.Mild())
	r.record(6, damaged)
	r.thermometer.Write(t, filepath.Join(r.dir, "temp.csv"))
	in := s.start()
	s.awaitCount("alert_history WHERE rule = 'stream-silent'", 1)
	// The files come all at once, and only when there is a silence for them to end.
	arrived := filepath.Join(inbox, "logger")
	s.must(os.Rename(r.dir, arrived))
	r.dir = arrived
	s.awaitCount("window_results WHERE status = 'ok'", learnWindows+8)
	testenv.Eventually(t, "the drop to be delivered, and the files to end the silence", func() bool {
		return strings.Contains(heard.String(), "frequency-drop") && s.count("alert_history WHERE rule = 'stream-silent' AND ended_at IS NOT NULL") > 0
	})
	in.stop()

	struck := r.measure(damaged)
	for _, c := range struck.Channels {
		level := slices.Max(c.Samples)
		for i := range 5 * rateHz {
			c.Samples[1000+i] += 100 * level * math.Exp(-float64(i)/rateHz) * math.Sin(float64(i))
		}
	}
	logger.WriteNamed(t, r.dir, struck)
	logger.WriteNamed(t, r.dir, late)
	s.start()
	s.awaitCount("window_results WHERE status = 'ok'", learnWindows+10)
	s.awaitCount("monitor_events WHERE kind = 'relearned'", 1)
	s.awaitCount("shocks", 1)
	s.awaitCount("environment_readings", learnWindows+10)
	s.awaitCount("alert_history WHERE rule = 'frequency-drop' AND mode = 'mode-1'", 1)
	testenv.Eventually(t, "the shock to be delivered", func() bool { return strings.Contains(heard.String(), `"shock"`) })
}
