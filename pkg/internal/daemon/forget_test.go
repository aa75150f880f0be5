package daemon_test

import (
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
)

func TestForget(t *testing.T) {
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) { forgetBesideDaemon(newSite(t, "north")) })
	t.Run("Postgres", func(t *testing.T) {
		s := newSite(t, "north")
		s.databaseURL = testenv.Postgres(t)
		forgetBesideDaemon(s)
	})
}

// Samples that came after the last window are still in the stream, and must not set the clock of a new start.
func TestForgetAllAlsoForgetsSamplesThatMadeNoWindow(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.structures = []string{strings.Replace(bridgeSettings("north", dropRule), "baseline: {learn: 40m0s}", "hop: 1h", 1)}
	s.start()
	g := s.gateway("north", 1)
	g.send(3, signal.Mild())
	s.awaitCount("window_results", 1)
	s.command("forget", "--all", "--yes")
	g.next = firstSample.Add(-24 * time.Hour)
	g.send(1, signal.Mild())
	s.awaitCount("window_results WHERE status = 'ok' AND window_start < '2024-06-01'", 1)
}

func forgetBesideDaemon(s *site) {
	const kept = learnWindows + 10
	in, g := s.start(), s.gateway("north", 1)
	g.send(kept-8, signal.Mild())
	g.send(8, damaged)
	cut := g.next
	g.next = cut.Add(48 * time.Hour)
	g.send(2, damaged)
	s.awaitCount("window_results", kept+3)
	s.awaitCount(firingDrops, 1)

	var complaint strings.Builder
	args := []string{"forget", "--after", cut.Format(time.RFC3339), "-c", s.path, "--structure", "north"}
	if cli.Main(s.Context(), args, io.Discard, &complaint) == 0 || !strings.Contains(complaint.String(), "delete 3 windows") || s.count("window_results") != kept+3 {
		s.Fatalf("without --yes: %s", complaint.String())
	}
	s.command("forget", "--after", cut.Format(time.RFC3339), "--yes")
	if s.count("window_results") != kept || s.count(firingDrops) != 0 {
		s.Fatalf("%d windows and %d firing alerts are left", s.count("window_results"), s.count(firingDrops))
	}
	// These samples would have been late, and the alert shows that the baseline is as it was.
	g.next = cut
	g.send(4, damaged)
	s.awaitCount("window_results WHERE status = 'ok'", kept+4)
	s.awaitCount(firingDrops, 1)
	if got, want := s.backtest(), s.storedAlerts(); !slices.Equal(got, want) {
		s.Errorf("backtest gives\n%s\nand the daemon gave\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}

	s.command("forget", "--all", "--yes")
	g.next = firstSample.Add(-time.Hour)
	g.send(2, signal.Mild())
	s.awaitCount("window_results", 2)
	if s.count("alert_history") != 0 || s.count("modal_posteriors") > 2*5 {
		s.Error("something is left from before")
	}

	in.stop()
	s.structures = []string{bridgeSettings("south", dropRule)}
	s.write()
	s.command("forget", "--all", "--yes")
	if s.count("structure_status") != 0 {
		s.Error("a retired structure is still listed")
	}
}
