package web

import (
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
)

type windowsJSON struct {
	StepSeconds float64 `json:"step_seconds"`
	Windows     []store.ShownWindow
}

// TestOnBothDatabases starts Postgres once. Each of its tests has structures of its own.
func TestOnBothDatabases(t *testing.T) {
	all := func(t *testing.T, databaseURL string) {
		for name, test := range map[string]func(*testing.T, string){
			"API": testAPI, "a long range is sampled": testALongRangeIsSampled, "a long period hides no outlier": testALongPeriodHidesNoOutlier,
			"evidence": testEvidence, "a report says only what was seen": testReportSaysOnlyWhatWasSeen,
		} {
			t.Run(name, func(t *testing.T) { test(t, databaseURL) })
		}
	}
	t.Run("sqlite", func(t *testing.T) { all(t, "") })
	t.Run("postgres", func(t *testing.T) { all(t, testenv.Postgres(t)) })
}

func testAPI(t *testing.T, databaseURL string) {
	f := newFixture(t, databaseURL, "a-sound", "b-new", "c-empty", "d-orphan", "e-damaged")
	f.feed("a-sound", healthyWindows)
	f.feed("b-new", 10)
	f.feed("e-damaged", allWindows)
	must(t, f.store.Release(t.Context(), []store.Lease{f.leases["d-orphan"]}))
	checkFleet(f)
	checkWindows(f)
	checkDetail(f)
	for _, structure := range f.config.Structures {
		f.wantText("/structures/"+structure.ID, http.StatusOK, "<h1>"+structure.ID)
	}
}

func checkFleet(f *fixture) {
	states := func() string {
		var fleet struct{ Structures []summary }
		f.getJSON("", &fleet)
		var got []string
		for _, s := range fleet.Structures {
			got = append(got, s.ID+" "+string(s.State))
		}
		return strings.Join(got, ", ")
	}
	if got, want := states(), "e-damaged alert, d-orphan blind, c-empty waiting, b-new learning, a-sound normal"; got != want {
		f.Errorf("got %s, want %s", got, want)
	}
	f.wantText("/structures/a-sound", http.StatusOK, "the data still arriving are")
	f.ahead.Store(int64(3 * time.Hour))
	defer f.ahead.Store(0)
	if got, want := states(), "e-damaged alert, a-sound blind, b-new blind, d-orphan blind, c-empty waiting"; got != want {
		f.Errorf("three hours on: got %s, want %s", got, want)
	}
	f.wantText("/structures/e-damaged", http.StatusOK, "No window has been stored for 3 hours")
}

func checkWindows(f *fixture) {
	want, _ := bridge()
	var all, part windowsJSON
	f.getJSON("/e-damaged/windows", &all)
	if len(all.Windows) != allWindows {
		f.Fatalf("%d windows, want %d", len(all.Windows), allWindows)
	}
	for i, w := range all.Windows {
		same := func(a monitor.Mode, b monitor.Mode) bool {
			return a.FrequencyHz == b.FrequencyHz && a.DampingSD == b.DampingSD
		}
		if stored := want[i].window; !w.Start.Equal(stored.Start) || !slices.EqualFunc(w.Modes, stored.Modes, same) || w.Environment["deck_temp"] != stored.Environment["deck_temp"] {
			f.Errorf("window %d is %+v, want %+v", i, w, stored)
		}
	}
	if last := all.Windows[allWindows-1].Modes[0]; last.Name != "mode-1" || !(last.FrequencyHz < last.ExpectedLoHz && last.ExpectedLoHz < last.ExpectedHiHz) {
		f.Errorf("the damaged mode is %+v", last)
	}
	f.getJSON("/e-damaged/windows?range=10m&until=2020-06-01T14:20:00%2B02:00", &part)
	if len(part.Windows) != 5 || !part.Windows[0].Start.Equal(firstStart.Add(10*time.Minute)) {
		f.Errorf("12:10 to 12:20 has %+v", part.Windows)
	}
	f.wantText("/api/v1/structures/c-empty/windows", http.StatusOK, `"windows":[]`)
}

func checkDetail(f *fixture) {
	var detail struct {
		Modes  []monitor.ModeStatus
		Health health
	}
	f.getJSON("/e-damaged", &detail)
	if dead := detail.Health.Channels[3]; dead.Name != markup || dead.Grade != unused || dead.Faulty != 1 || detail.Health.Channels[0].Grade != sound {
		f.Errorf("health: %+v", detail.Health)
	}
	if shift := detail.Modes[0].ShiftPercent; math.Abs(shift+5) > 1.5 {
		f.Errorf("the first mode has shifted by %g%%", shift)
	}
	var fit store.Fit
	f.getJSON("/e-damaged/result", &fit)
	if len(fit.Tracks) != len(fit.Result.Modes) || fit.Tracks[0] != "mode-1" || fit.Result.Spectrum == nil || len(fit.Result.Poles) == 0 {
		f.Errorf("tracks %q for %d modes and %d poles", fit.Tracks, len(fit.Result.Modes), len(fit.Result.Poles))
	}
	var now, before struct{ Alerts []alert.Alert }
	f.getJSON("/e-damaged/alerts", &now)
	f.getJSON("/e-damaged/alerts?until=2020-06-01T12:50:00Z", &before)
	if !slices.ContainsFunc(now.Alerts, func(a alert.Alert) bool { return a.Rule == "frequency-drop" && a.Mode == "mode-1" && a.End == nil }) || len(before.Alerts) != 0 {
		f.Errorf("alerts now %+v, before the damage %+v", now.Alerts, before.Alerts)
	}
}

func testALongRangeIsSampled(t *testing.T, databaseURL string) {
	const stored, apart = 2 * maxWindows, 30 * time.Hour // five years
	f := newFixture(t, databaseURL, "old")
	var last time.Time
	for i := range stored {
		last = firstStart.Add(time.Duration(i) * apart)
		w := monitor.Window{Start: last, End: last.Add(2 * time.Minute), Skipped: "too few samples"}
		must(t, f.store.Commit(t.Context(), f.leases["old"], store.Step{Number: int64(i + 1), Window: &w}))
	}
	var got windowsJSON
	f.getJSON("/old/windows?range=all", &got)
	if n := len(got.Windows); n < maxWindows-1 || n > maxWindows+1 || !got.Windows[n-1].Start.Equal(last) {
		t.Fatalf("%d windows, the last at %v; want about %d up to %v", n, got.Windows[n-1].Start, maxWindows, last)
	}
	for i := 1; i < len(got.Windows); i++ {
		if gap := got.Windows[i].Start.Sub(got.Windows[i-1].Start); gap <= 0 || gap.Seconds() > 2*got.StepSeconds {
			t.Fatalf("%v between windows %d and %d, with a step of %g s", gap, i-1, i, got.StepSeconds)
		}
	}
	f.wantText("/?range=all", http.StatusOK, "No mode was identified in this period", "could not be used", "too few samples")
}

func TestMistakesAreExplained(t *testing.T) {
	f := newFixture(t, "", "north", "south")
	for path, want := range map[string]string{
		"/api/v1/structures/north/windows?range=soon": "parameter range",
		"/api/v1/structures/north/windows?range=200y": "up to 100y",
		"/api/v1/structures/north/alerts?until=noon":  "parameter until",
		"/structures/north?show=colour":               "frequency, shift or damping",
		"/structures/north?against=wind":              "environment channels",
		"/?page=0":                                    "parameter page",
		"/?state=fine":                                "parameter state",
	} {
		f.wantText(path, http.StatusBadRequest, want)
	}
	for path, want := range map[string]string{
		"/structures/%3Ceast%3E":          "no structure &#34;&lt;east&gt;",
		"/api/v1/structures/east":         `{"error":"The settings have no structure`,
		"/api/v1/structures/north/result": "identified yet",
		"/api/v2":                         `{"error":`,
		"/a/b/c":                          `href="./../../static/page.css"`,
	} {
		f.wantText(path, http.StatusNotFound, want)
	}
	response, err := f.server.Client().Post(f.url+"/api/v1/structures", "application/json", nil)
	must(t, err)
	response.Body.Close()
	if response.StatusCode != http.StatusMethodNotAllowed || response.Header.Get("Content-Security-Policy") != policy {
		t.Errorf("POST: %s, %v", response.Status, response.Header)
	}
	f.store.Close()
	f.wantText("/api/v1/structures", http.StatusServiceUnavailable, "cannot read its database")
}
