package daemon_test

import (
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
)

// refused runs a command that must fail, and say so.
func (s *site) refused(says string, args ...string) {
	s.Helper()
	var stderr strings.Builder
	if cli.Main(s.Context(), append(args, "-c", s.path, "--structure", "north"), io.Discard, &stderr) != 1 || !strings.Contains(stderr.String(), says) {
		s.Errorf("%v: want a refusal with %q, got %q", args, says, &stderr)
	}
}

// dropID returns the id of a mode's firing frequency-drop, or "".
func (s *site) dropID(mode string) string {
	var listed struct {
		Alerts []struct{ ID, Rule, Mode string }
	}
	s.must(json.Unmarshal([]byte(s.command("alerts", "list", "--json")), &listed))
	for _, a := range listed.Alerts {
		if a.Rule == "frequency-drop" && a.Mode == mode {
			return a.ID
		}
	}
	return ""
}

func TestActionsWorkWithAndWithoutADaemon(t *testing.T) {
	t.Parallel()
	onBothDatabases(t, func(s *site) {
		const note = `<b>crew</b> "sent", =1+1`
		heard := s.hook()
		in, g := s.start(), s.gateway("north", 1)
		g.send(learnWindows+2, signal.Mild())
		g.send(6, damaged)
		s.awaitCount("window_results", learnWindows+8)
		id, rows := s.dropID("mode-1"), s.count("modal_posteriors WHERE mode = 'mode-1'")
		s.command("alerts", "ack", id, "--note", note, "--by", "ann")
		s.command("modes", "rename", "mode-1", "first bending")
		s.refused("mode-9", "modes", "ignore", "mode-9")
		s.refused("no firing alert", "alerts", "ack", "0123")
		if got := s.rows("SELECT mode, acknowledged_by, note FROM alert_history WHERE acknowledged_at IS NOT NULL"); !slices.Equal(got, []string{"first bending|ann|" + note}) {
			s.Errorf("acknowledged: %q", got)
		}

		in.stop()
		s.refused("mode-3", "modes", "rename", "mode-2", "mode-3")
		s.command("modes", "ignore", "mode-3")
		s.structures[0] = strings.Replace(s.structures[0], "{", "{modes: [{name: torsion, frequency_hz: 5}], ", 1)
		second := s.dropID("mode-2")
		s.start()
		s.awaitCount("alert_history WHERE rule = 'frequency-drop' AND mode = 'torsion'", 1)
		if id == "" || s.dropID("first bending") != id || s.dropID("torsion") != second || s.dropID("mode-3") != "" ||
			s.count("modal_posteriors WHERE mode = 'first bending'") != rows || s.count("modal_posteriors WHERE mode IN ('mode-1', 'mode-2')") > 0 {
			s.Errorf("the renamed modes have lost something:\n%s%s", s.command("alerts", "list", "--all"), s.command("modes", "list"))
		}

		s.command("alerts", "accept", "--note", "new surfacing")
		g.send(6, damaged)
		s.awaitCount("window_results", learnWindows+14)
		s.awaitCount("alert_history WHERE ended_at IS NULL", 0)
		testenv.Eventually(s, "the end to be delivered", func() bool { return strings.Contains(heard.String(), "resolved") })
		if got, want := s.backtest(), s.storedAlerts(); len(got) != len(want) || !strings.Contains(strings.Join(got, ""), "new surfacing") {
			s.Errorf("backtest gives\n%s\nand the daemon gave\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	})
}
