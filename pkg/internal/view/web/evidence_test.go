package web

import (
	"encoding/csv"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
)

// firing returns a structure's alert about its first mode.
func (f *fixture) firing(id string) *alert.Alert {
	f.Helper()
	alerts := f.monitors[id].Status().Alerts
	i := slices.IndexFunc(alerts, func(a alert.Alert) bool { return a.Mode == "mode-1" })
	if i < 0 {
		f.Fatalf("firing are only %+v", alerts)
	}
	return &alerts[i]
}

func testEvidence(t *testing.T, databaseURL string) {
	f := newFixture(t, databaseURL, "north")
	f.feed("north", allWindows)
	checkAlertPage(f)
	checkShock(f)
	checkInbox(f)

	var fit store.Fit
	fired := f.firing("north").Start.Add(-2 * time.Minute)
	if f.getJSON("/north/result?at="+fired.Add(time.Minute).Format(time.RFC3339), &fit); !fit.WindowStart.Equal(fired) || fit.Result.Spectrum == nil {
		t.Errorf("the window that fired the alert began at %v, and the answer at %v", fired, fit.WindowStart)
	}
	f.wantText("/api/v1/structures/north/result?at=2019-01-01T00:00:00Z", http.StatusNotFound, "kept in full")
	f.wantText("/api/v1/structures/north/result?at=then", http.StatusBadRequest, "parameter at")
	f.wantText("/structures/north/spectra?at=2019-01-01T00:00:00Z", http.StatusOK, "The window of 1 Jun 2020 12:00", "data:image/png")
	f.wantText("/structures/north/spectra?until=2019-01-01T00:00:00Z", http.StatusOK, "No window of this period has a spectrum")
	var levels struct{ Steps []store.LevelStep }
	all, _ := bridge()
	if f.getJSON("/north/levels", &levels); len(levels.Steps) != allWindows || levels.Steps[3].Levels[2].Peak != all[3].window.Levels[2].Peak {
		t.Errorf("%d steps of levels", len(levels.Steps))
	}
}

// checkAlertPage wants the whole drop between before and after, though the windows just before the alert have dropped too.
func checkAlertPage(f *fixture) {
	id := f.firing("north").ID("north")
	f.wantText("/api/v1/structures/north/alerts", http.StatusOK, `"id":"`+id+`"`)
	page := f.get("/structures/north/alerts/"+id, http.StatusOK)
	change := regexp.MustCompile(`(?s)id="comparison".*?mode-1</th>.*?"number">−([\d.]+) ±`).FindStringSubmatch(page)
	if change == nil {
		f.Fatalf("no drop of mode-1 in %.3000s", page)
	}
	if drop, _ := strconv.ParseFloat(change[1], 64); drop < 4 || drop > 6.5 {
		f.Errorf("before and after differ by %g%%, and the damage is 5%%", drop)
	}
	f.wantText("/structures/north/alerts/"+id+"?before=2019-01-01T00:00:00Z", http.StatusOK, "No window from this side is kept")
	f.wantText("/structures/north/alerts/0123", http.StatusNotFound, "has no alert")
}

func checkShock(f *fixture) {
	f.wantText("/api/v1/structures/north/shocks", http.StatusOK, `"shocks":[]`)
	old, recent := f.strike("north", firstStart.AddDate(-1, 0, 0)), f.strike("north", firstStart.Add(2*time.Hour))
	var list struct{ Shocks []store.Shock }
	if f.getJSON("/north/shocks", &list); len(list.Shocks) != 2 || list.Shocks[0].ID != recent.ID() || list.Shocks[1].ID != old.ID() || list.Shocks[0].Verdict == "" {
		f.Fatalf("shocks: %+v", list.Shocks)
	}
	rows, err := csv.NewReader(strings.NewReader(f.get("/api/v1/structures/north/shocks/"+recent.ID()+"/samples.csv", http.StatusOK))).ReadAll()
	must(f, err)
	if want := [][]string{{"time", "deck1", markup, "'=1+1"}, {"2020-06-01T13:59:30.000000Z", "0", "0", "0"}, {"2020-06-01T13:59:30.020000Z", "0", "", "0"}}; !slices.EqualFunc(rows[:3], want, slices.Equal) {
		f.Errorf("the CSV begins %q, want %q", rows[:3], want)
	}
	for i, sent := range recent.Waveform[0].Samples {
		if got, err := strconv.ParseFloat(rows[1+i][1], 32); err != nil || float32(got) != sent {
			f.Fatalf("sample %d is %s, and was sent as %g", i, rows[1+i][1], sent)
		}
	}
	path := "/structures/north/shocks/" + recent.ID()
	f.wantText(path, http.StatusOK, "peak 0.5 g at 0.00 s", "No window from this side is kept yet")
	f.wantText(path+"?from=500&to=-500", http.StatusOK, "Zoom out")
	f.wantText(path+"?from=NaN", http.StatusBadRequest, "parameter from")
	f.wantText("/api/v1/structures/north/shocks/none/samples.csv", http.StatusNotFound, `{"error":"north has no shock`)
}

func checkInbox(f *fixture) {
	const path = "/structures/north/gateways"
	f.wantText(path, http.StatusOK, "No gateway has been heard")
	f.config.Structures[0].Inbox = "incoming"
	f.wantText(path, http.StatusOK, "No file has been taken yet")
	files := []store.InboxFile{{Name: "<b>.csv", Start: firstStart, End: firstStart.Add(time.Hour)}, {Name: "a.csv", Start: firstStart, End: firstStart}}
	must(f, f.store.UpdateInbox(f.Context(), f.leases["north"], files, nil))
	f.wantText(path, http.StatusOK, "2 files taken", "&lt;b&gt;.csv", "1 Jun 2020 13:00:00")
}
