package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/ssi"
)

// frameFile saves a record of the frame at 50 Hz, with no times.
func frameFile(t *testing.T, seed uint64) string {
	t.Helper()
	frame := signal.Frame{Seed: seed}.Start()
	samples := frame.Next(8192, signal.Mild())
	var csv strings.Builder
	fmt.Fprintln(&csv, strings.Join(frame.Channels, ","))
	for i := range samples[0] {
		fmt.Fprintf(&csv, "%.5f,%.5f,%.5f,%.5f\n", samples[0][i], samples[1][i], samples[2][i], samples[3][i])
	}
	path := filepath.Join(t.TempDir(), "frame.csv")
	if err := os.WriteFile(path, []byte(csv.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// identifyFile runs identify with flags that are split at spaces.
func identifyFile(t *testing.T, path, flags string) (code int, stdout, stderr string) {
	var out, errOut strings.Builder
	code = Main(t.Context(), append([]string{"identify", path, "--rate", "50"}, strings.Fields(flags)...), &out, &errOut)
	return code, out.String(), errOut.String()
}

func identifyInto(t *testing.T, into any, path, flags string) {
	t.Helper()
	code, stdout, stderr := identifyFile(t, path, "--json "+flags)
	if err := json.Unmarshal([]byte(stdout), into); code != 0 || err != nil {
		t.Fatalf("%s: exit %d, %v: %s", flags, code, err, stderr)
	}
}

func TestIdentifyFindsTheFrameByEachMethod(t *testing.T) {
	path, truth := frameFile(t, 1), signal.Frame{}.Start().Modes(signal.Mild())
	for _, flags := range []string{"", "--band 1:20 --orders 8:16", "--band :20 --method ssi", "--method gibbs --order 8 --lags 10 --sweeps 100"} {
		var result ssi.Result
		identifyInto(t, &result, path, flags)
		near := func(m ssi.Mode, want signal.Mode) bool {
			return math.Abs(m.FrequencyHz-want.FrequencyHz) < 4*m.FrequencySDHz
		}
		if !slices.EqualFunc(result.Modes, truth, near) || result.RateHz != 50 || result.Samples != 8192 || result.Channels[3] != "floor4" {
			t.Errorf("%q: %+v", flags, result)
		}
	}
}

func TestIdentifyJSONHasPolesAndSpectrumOnlyIfAsked(t *testing.T) {
	path, html := frameFile(t, 1), filepath.Join(t.TempDir(), "report.html")
	var plain, full map[string]json.RawMessage
	identifyInto(t, &plain, path, "--report "+html)
	identifyInto(t, &full, path, "--poles --spectrum --draws 3")
	for _, key := range []string{"poles", "spectrum"} {
		if plain[key] != nil || len(full[key]) < 100 {
			t.Errorf("%s: %d bytes unasked, %d asked", key, len(plain[key]), len(full[key]))
		}
	}
	if string(plain["warnings"]) != "[]" || string(plain["harmonics"]) != "[]" || strings.Count(string(full["modes"]), `"draws"`) != 4 {
		t.Errorf("warnings %s, harmonics %s, modes %s", plain["warnings"], plain["harmonics"], full["modes"])
	}
	if page, err := os.ReadFile(html); err != nil || !strings.Contains(string(page), "First singular value") {
		t.Errorf("the report lacks the spectrum: %v", err)
	}
}

func TestIdentifyTakesOneFitAsThePriorOfAnother(t *testing.T) {
	weights, second := filepath.Join(t.TempDir(), "weights.json"), frameFile(t, 2)
	var earlier, alone, informed ssi.Result
	identifyInto(t, &earlier, frameFile(t, 1), "--order 8 --lags 10 --save-weights "+weights)
	identifyInto(t, &alone, second, "--order 8 --lags 10")
	identifyInto(t, &informed, second, "--order 8 --prior-weight-sd 0.001 --prior-weights "+weights)
	var before, after float64
	for k, m := range earlier.Modes {
		before += math.Abs(alone.Modes[k].FrequencyHz - m.FrequencyHz)
		after += math.Abs(informed.Modes[k].FrequencyHz - m.FrequencyHz)
	}
	if after > before/4 {
		t.Errorf("a tight prior left the frequencies %g Hz from the earlier fit's, of %g Hz", after, before)
	}
	var prior struct{ Draws []ssi.Draw }
	identifyInto(t, &prior, second, "--prior-draws --draws 5 --order 8 --prior-weight-sd 0.001 --prior-weights "+weights)
	if len(prior.Draws) != 5*4 || math.Abs(prior.Draws[0].FrequencyHz/earlier.Modes[0].FrequencyHz-1) > 0.01 {
		t.Errorf("draws from that prior: %+v", prior.Draws)
	}
}

func TestIdentifyNamesTheCauseOfAFailure(t *testing.T) {
	path := frameFile(t, 1)
	for flags, want := range map[string]string{
		"--band 1-15":                  "LO:HI",
		"--band 15:1":                  "from a lower to a higher",
		"--band 1:40":                  "nothing above 25 Hz",
		"--orders 4:9.5":               "whole number",
		"--order 8 --orders 4:12":      "not both",
		"--max-damping 5":              "ratio",
		"--sweeps 50":                  "--method gibbs",
		"--spectrum":                   "--json",
		"--prior-draws":                "--order and --draws",
		"--prior-weights " + path:      "not a file from --save-weights",
		"--report " + path:             "would replace the record",
		"--report " + path + "/r.html": "there is no directory",
	} {
		if code, stdout, stderr := identifyFile(t, path, flags); code == 0 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d, output %q, message %q; want %q", flags, code, stdout, stderr, want)
		}
	}
}

func TestTheStudyCommandWritesItsFiguresAndTables(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	var stdout, stderr strings.Builder
	if code := Main(t.Context(), []string{"study", "--quick", "--out", dir}, &stdout, &stderr); code != 0 {
		t.Fatalf("exit %d: %s", code, &stderr)
	}
	for name, want := range map[string]string{
		"prior.svg": "4.1.1", "posteriors.svg": "Gibbs", "length.svg": "4.2", "sliding.svg": "20 windows", "repeated.svg": "20 records",
		"results.md": "(repeated.svg)",
	} {
		if data, err := os.ReadFile(filepath.Join(dir, name)); err != nil || !strings.Contains(string(data), want) {
			t.Errorf("%s lacks %q: %v", name, want, err)
		}
	}
	if !strings.Contains(stdout.String(), "calibrated covers") {
		t.Errorf("no tables in %s", &stdout)
	}
}

func TestReportDrawsTheModesWhereTheSettingsPlaceTheSensors(t *testing.T) {
	path, dir := frameFile(t, 1), t.TempDir()
	settings, page := filepath.Join(dir, "modald.yaml"), filepath.Join(dir, "report.html")
	err := os.WriteFile(settings, []byte(`structures:
  - id: frame
    rate_hz: 50
    channels: [floor1, floor2, floor3, floor4]
    sensors:
      floor1: {at: [0, 0, 3], direction: x}
      floor4: {at: [0, 0, 12], direction: x}
  - {id: bare, rate_hz: 50, channels: [floor1]}
`), 0o644)
	if err != nil {
		t.Fatal(err)
	}
	for id, drawn := range map[string]bool{"frame": true, "bare": false} {
		code, _, stderr := identifyFile(t, path, fmt.Sprintf("--report %s -c %s --structure %s", page, settings, id))
		html, _ := os.ReadFile(page)
		if code != 0 || strings.Contains(string(html), "Mode 4 on the structure") != drawn || strings.Contains(stderr, "no drawing") == drawn {
			t.Errorf("%s: exit %d: %s", id, code, stderr)
		}
	}
	for _, flags := range []string{"--report " + page + " -c " + settings, "-c " + settings + " --structure frame"} {
		if code, _, stderr := identifyFile(t, path, flags); code != exitUsage {
			t.Errorf("%s: exit %d: %s", flags, code, stderr)
		}
	}
}
