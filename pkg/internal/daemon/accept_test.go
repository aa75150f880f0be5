package daemon_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
)

func TestARiseThatFiresNothingCanBeAccepted(t *testing.T) {
	t.Parallel()
	stiffened := signal.Conditions{TemperatureC: signal.Mild().TemperatureC, Drop: slices.Repeat([]float64{-0.03}, 5)}
	s := newSite(t, "north")
	s.start()
	g := s.gateway("north", 1)
	g.send(learnWindows+2, signal.Mild())
	s.awaitCount("window_results", learnWindows+2)
	s.refused("no alert is firing", "alerts", "ack")
	s.refused("nothing to accept", "alerts", "accept")

	g.send(8, stiffened)
	s.awaitCount("window_results", learnWindows+10)
	said := s.command("alerts", "accept", "--note", "strengthened")
	if !strings.Contains(said, "the shift of mode-1 by +") || s.count("alert_history") != 0 || s.count("mode_status WHERE shift_percent <> 0") != 0 {
		t.Errorf("accept said %q, and left %q", said, s.rows("SELECT mode, shift_percent FROM mode_status"))
	}
}
