package daemon_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
)

// struck is shaking at 300 times the usual. One message of it is a shock.
var struck = signal.Conditions{TemperatureC: signal.Mild().TemperatureC, Shaking: 300}

func (s *site) attach() *store.Store {
	s.Helper()
	db, err := store.Attach(s.Context(), daemon.StoreLocation(s.settings()))
	s.must(err)
	s.Cleanup(func() { db.Close() })
	return db
}

func TestAnEarthquakeOnTheFirstDay(t *testing.T) {
	t.Parallel()
	path := testenv.Data(t, "earthquake/overpass.csv")
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	s := newSite(t)
	table, err := csv.NewReader(file).ReadAll()
	s.must(err)
	channels, rows := table[0][1:], table[1:]
	// With the longer window, the record ends before the daemon has even believed its timestamps.
	windows := map[string]string{"long": "10m", "short": "30s"}
	for id, window := range windows {
		s.structures = append(s.structures, fmt.Sprintf(`{id: %s, rate_hz: 100, channels: ["%s"], window: %s}`, id, strings.Join(channels, `", "`), window))
	}
	s.start()
	db := s.attach()
	for id := range windows {
		var output strings.Builder
		if cli.Main(t.Context(), []string{"replay", path, "--structure", id, "--nats", "nats://" + s.natsListen}, &output, &output) != 0 {
			t.Fatal(output.String())
		}
		var shocks []store.Shock
		testenv.Eventually(t, "the shock's end and its whole waveform", func() bool {
			if shocks, err = db.Shocks(t.Context(), id, time.Time{}, time.Time{}, 9); err != nil || len(shocks) == 0 || shocks[0].End.IsZero() {
				return false
			}
			shocks[0].Waveform, err = db.Waveform(t.Context(), id, shocks[0].ID)
			return err == nil && len(shocks[0].Waveform) == len(channels) && len(shocks[0].Waveform[0].Samples) == len(rows)
		})
		shock := shocks[0]
		if t.Logf("%v: %s", shock.Start, shock.Summary); len(shocks) != 1 || shock.Channel != channels[2] {
			t.Errorf("%d shocks, the last in %s until %v", len(shocks), shock.Channel, shock.End)
		}
		for c, agency := range []float64{492, 783, 1357, 603, 872, 688, 1096} {
			if peak := shock.Peaks[c]; math.Abs(peak.Peak-agency) > 0.6 {
				t.Errorf("%s has a peak of %g, and the agency gives %g", peak.Channel, peak.Peak, agency)
			}
		}
		i := 0
		for at, values := range shock.Waveform.Rows() {
			for c, value := range values {
				want, _ := strconv.ParseFloat(rows[i][c+1], 64)
				if value != float32(want) || at.Format("2006-01-02T15:04:05.00Z") != rows[i][0] {
					t.Fatalf("%s is %v at %v, and the file has %v", channels[c], value, at, rows[i])
				}
			}
			i++
		}
	}
}

func TestAStrikeIsDeliveredAtOnceAndJudged(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.structures = []string{fmt.Sprintf("{id: north, rate_hz: %d, channels: [deck1, deck2, deck3], environment: [temp], band_hz: [2, 14], "+
		"window: 10m, identify: {lags: 10}, baseline: {learn: 200m}}", rateHz)}
	const messagesEach = int(10 * time.Minute / windowLength * messagesPerWindow)
	in := s.start()
	conn, _ := s.connect()
	published, err := conn.SubscribeSync("modald.alerts.north")
	s.must(errors.Join(err, conn.Flush()))
	g := s.gateway("north", 3)
	s.must(g.trySend(30*messagesEach+4, signal.Mild()))

	// Three seconds of the strike are all that the daemon has when it must tell of it.
	g.sendSeconds(3, struck, nil)
	msg, err := published.NextMsg(testenv.Patience)
	if s.must(err); !strings.Contains(string(msg.Data), `"shock"`) || s.count("window_results") != 30 {
		t.Fatalf("with %d windows stored, NATS carried %s", s.count("window_results"), msg.Data)
	}
	in.stop()
	s.start()
	g.sendSeconds(27, struck, nil)
	s.must(g.trySend(3*messagesEach, damaged))
	s.awaitCount("window_results", 33)
	if shocks := s.rows("SELECT verdict FROM shocks WHERE ended_at IS NOT NULL AND has_waveform"); len(shocks) != 1 || !strings.Contains(shocks[0], "mode-1") {
		t.Errorf("the verdicts are %q", shocks)
	}
	if s.count("alert_history WHERE rule = 'shock'") != 1 || s.count("alert_history WHERE rule = 'sudden-drop'") == 0 {
		t.Errorf("the alerts are %q", s.rows("SELECT rule, started_at, summary FROM alert_history"))
	}
	t.Log(strings.Join(s.rows("SELECT rule, started_at, ended_at, summary, latest_summary, resolution FROM alert_history"), "\n"))
	// The window before the strike, the one that holds it, and those after.
	kept, err := s.attach().KeptFits(t.Context(), "north", firstSample.Add(290*time.Minute), g.next)
	if s.must(err); len(kept) != 4 {
		t.Errorf("the evidence is of %v", kept)
	}
}
