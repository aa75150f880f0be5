package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/sim/history"
)

// backtestFiles saves settings, and 40 days of hourly modes in which the second drops 3% on 5 July.
func backtestFiles(t *testing.T, more string) (settings, table string) {
	t.Helper()
	dir := t.TempDir()
	settings, table = filepath.Join(dir, "modald.yaml"), filepath.Join(dir, "modes.csv")
	run := history.Bridge{Start: time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)}.Begin()
	var csv strings.Builder
	out := modetable.NewWriter(&csv, []string{"deck1", "deck2", "deck3"}, []string{history.Thermometer})
	for hour := range 40 * 24 {
		w, truth := run.Next()
		for i := range w.Modes {
			if truth[i] == 1 && hour >= 34*24 {
				w.Modes[i].FrequencyHz *= 0.975
			}
		}
		if err := out.Write(w); err != nil {
			t.Fatal(err)
		}
	}
	yaml := "structures:\n  - {id: north, rate_hz: 100, channels: [other], environment: [air_temp], " + more + "}\n"
	for _, err := range []error{out.Flush(), os.WriteFile(table, []byte(csv.String()), 0o644), os.WriteFile(settings, []byte(yaml), 0o644)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return settings, table
}

func onNorth(t *testing.T, settings string, args ...string) (code int, stdout, stderr string) {
	var out, errOut strings.Builder
	code = Main(t.Context(), append(args, "-c", settings, "--structure", "north"), &out, &errOut)
	return code, out.String(), errOut.String()
}

func TestBacktestOfATableNeedsNoSettings(t *testing.T) {
	_, table := backtestFiles(t, "window: 1h")
	var out, errOut strings.Builder
	code := Main(t.Context(), []string{"backtest", "--modes", table, "--learn", "20d"}, &out, &errOut)
	if code != 0 || !strings.Contains(out.String(), "frequency-drop (critical), still firing\n    mode-2 measured") || !strings.Contains(errOut.String(), "windows of 1h") ||
		!strings.Contains(errOut.String(), "thermometer: air_temp") {
		t.Errorf("exit %d:\n%s%s", code, &out, &errOut)
	}
	if code := Main(t.Context(), []string{"backtest", "--structure", "north"}, &out, &errOut); code == 0 || !strings.Contains(errOut.String(), "give both") {
		t.Errorf("exit %d: %s", code, &errOut)
	}
}

func TestBacktestOfATableStoresNothing(t *testing.T) {
	settings, table := backtestFiles(t, "modes: [{name: torsion, frequency_hz: 5}], alerts: [{name: conditions-not-learned, enabled: false}]")
	code, stdout, stderr := onNorth(t, settings, "backtest", "--modes", table, "--json")
	var got struct{ Modes, Alerts []map[string]any }
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || code != 0 || len(got.Modes) != 5 || len(got.Alerts) != 1 {
		t.Fatalf("exit %d, %v:\n%s%s", code, err, stdout, stderr)
	}
	if m := got.Modes[0]; m["name"] != "mode-1" || m["frequency_hz"].(float64) < 3.8 || m["found"].(float64) < 0.85 {
		t.Errorf("the first mode is %v", m)
	}
	a := got.Alerts[0]
	if end, given := a["end"]; !given || end != nil || a["rule"] != "frequency-drop" || a["mode"] != "torsion" || a["severity"] != "critical" ||
		!strings.HasPrefix(a["start"].(string), "2026-07-05T0") {
		t.Errorf("the alert is %v", a)
	}
	if _, stdout, _ = onNorth(t, settings, "backtest", "--modes", table); !strings.Contains(stdout, "frequency-drop (critical), still firing\n    torsion measured") {
		t.Errorf("as text:\n%s", stdout)
	}
	if files, _ := os.ReadDir(filepath.Dir(settings)); len(files) != 2 {
		t.Errorf("the folder now has %v", files)
	}
}

func TestBacktestSaysWhenSilenceMeansNothing(t *testing.T) {
	settings, table := backtestFiles(t, "baseline: {learn: 80d}, modes: [{name: high, frequency_hz: 30}], alerts: [{name: frequency-drop, modes: [mode-9]}]")
	code, stdout, stderr := onNorth(t, settings, "backtest", "--modes", table, "--json")
	if code != 0 || !strings.Contains(stdout, `"alerts": []`) {
		t.Errorf("exit %d:\n%s", code, stdout)
	}
	for _, want := range []string{"50% of the way through the learning period of 80d", "near 30 Hz to be called high", "watches mode-9"} {
		if !strings.Contains(stderr, want) {
			t.Errorf("no %q in\n%s", want, stderr)
		}
	}
}

func TestCommandsOnAHistoryNeedOne(t *testing.T) {
	settings, _ := backtestFiles(t, "")
	for _, command := range []string{"backtest", "export", "baseline show", "baseline reset"} {
		if code, stdout, stderr := onNorth(t, settings, strings.Fields(command)...); code != exitFailure || stdout != "" || !strings.Contains(stderr, "database") {
			t.Errorf("%s: exit %d, %q, %q", command, code, stdout, stderr)
		}
	}
}

func TestSensorThatATableLacksIsNotFaulty(t *testing.T) {
	settings, table := backtestFiles(t, "")
	if err := os.WriteFile(settings, []byte("structures: [{id: north, rate_hz: 100, channels: [a], environment: [deck_temp]}]"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, stdout, stderr := onNorth(t, settings, "backtest", "--modes", table, "--json")
	if strings.Contains(stdout, "channel-faulty") || !strings.Contains(stdout, "frequency-drop") || !strings.Contains(stderr, "deck_temp") {
		t.Errorf("%s%s", stdout, stderr)
	}
}
