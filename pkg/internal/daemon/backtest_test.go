package daemon_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
)

// command runs modald on the structure north, beside the daemon.
func (s *site) command(args ...string) string {
	s.Helper()
	var stdout, stderr strings.Builder
	if code := cli.Main(s.Context(), append(args, "-c", s.path, "--structure", "north"), &stdout, &stderr); code != 0 {
		s.Fatalf("%v: exit %d: %s", args, code, stderr.String())
	}
	return stdout.String()
}

func (s *site) backtest(args ...string) []string {
	var result struct{ Alerts []alert.Alert }
	s.must(json.Unmarshal([]byte(s.command(append([]string{"backtest", "--json"}, args...)...)), &result))
	return s.spell(result.Alerts)
}

func (s *site) storedAlerts() []string {
	db, err := store.Attach(s.Context(), daemon.StoreLocation(s.settings()))
	s.must(err)
	defer db.Close()
	alerts, err := db.Alerts(s.Context(), "north")
	s.must(err)
	return s.spell(alerts)
}

func (s *site) spell(alerts []alert.Alert) (lines []string) {
	for _, a := range alerts {
		line, err := json.Marshal(a)
		s.must(err)
		lines = append(lines, string(line))
	}
	slices.Sort(lines)
	return lines
}

func TestBacktestGivesExactlyTheDaemonsAlerts(t *testing.T) {
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) { backtestBesideDaemon(newSite(t)) })
	t.Run("Postgres", func(t *testing.T) {
		s := newSite(t)
		s.databaseURL = testenv.Postgres(t)
		backtestBesideDaemon(s)
	})
}

// backtestBesideDaemon takes a bridge through damage, silence, a restart, a reset and more damage.
func backtestBesideDaemon(s *site) {
	const silent = "alert_history WHERE rule = 'stream-silent' AND ended_at IS NULL"
	s.structures = []string{bridgeSettings("north", dropRule+", "+silenceRule)}
	in, g := s.start(), s.gateway("north", 1)
	g.send(learnWindows+2, signal.Mild())
	g.send(8, damaged)
	s.awaitCount("window_results", learnWindows+10)
	s.awaitCount(firingDrops, 1)
	s.awaitCount(silent, 1)

	table := filepath.Join(s.TempDir(), "modes.csv")
	s.must(os.WriteFile(table, []byte(s.command("export")), 0o600))
	structural := slices.DeleteFunc(s.storedAlerts(), func(line string) bool { return strings.Contains(line, `"kind":"blind"`) })
	if got := s.backtest("--modes", table); !slices.Equal(got, structural) {
		s.Errorf("the exported table gives\n%s\nand the daemon gave\n%s", strings.Join(got, "\n"), strings.Join(structural, "\n"))
	}
	if shown := s.command("baseline", "show"); !strings.Contains(shown, "smallest detectable change") || !strings.Contains(shown, "mode-1 measured") {
		s.Errorf("baseline show:\n%s", shown)
	}

	in.stop()
	s.command("baseline", "reset")
	s.start()
	testenv.Eventually(s, "the reset to end the alert", func() bool { return s.count(firingDrops) == 0 })
	worse := damaged
	worse.Drop = slices.Repeat([]float64{0.08}, len(damaged.Drop))
	g.send(learnWindows+2, damaged)
	g.send(8, worse)
	s.awaitCount("window_results", 2*learnWindows+20)
	s.awaitCount(firingDrops, 1)
	s.awaitCount(silent, 1)
	if got, want := s.backtest(), s.storedAlerts(); !slices.Equal(got, want) {
		s.Errorf("backtest gives\n%s\nand the daemon gave\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}
