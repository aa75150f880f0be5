package web

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv/browser"
)

// report is that on the time between two windows' starts.
func (f *fixture) report(from, to int) string {
	f.Helper()
	at := func(window int) time.Time { return firstStart.Add(time.Duration(window) * 2 * time.Minute) }
	var page strings.Builder
	must(f, WriteReport(f.Context(), &page, f.store, f.config.Structures[0], at(from), at(to), time.Now()))
	return page.String()
}

func testReportSaysOnlyWhatWasSeen(t *testing.T, databaseURL string) {
	f := newFixture(t, databaseURL, "owned")
	f.feed("owned", allWindows)
	end := firstStart.Add(allWindows * 2 * time.Minute)
	f.step("owned", store.Step{Window: &monitor.Window{Start: end, End: end.Add(2 * time.Minute), Skipped: "too few samples"}})
	for period, phrases := range map[[2]int][]string{
		{-2000, 0}:            {"Nothing was measured", "Of the 2000 that were due, <b>0 were usable"},
		{0, 10}:               {"was not yet learned", "a drop of more than 1% that lasts 4m (frequency-drop)", "10 were usable (100%)"},
		{0, healthyWindows}:   {"watched for only part", "being learned until about 1 Jun 2020"},
		{26, healthyWindows}:  {"No alert about the structure fired in this period.", "After the period, frequency-drop fired"},
		{26, allWindows + 12}: {"still firing at the end", "12 were usable (50%)", "1 could not be used, and 11 never arrived", "too few samples"},
	} {
		page := f.report(period[0], period[1])
		for _, phrase := range phrases {
			if !strings.Contains(page, phrase) {
				_, shown, _ := strings.Cut(page, `id="finding"`)
				t.Errorf("windows %d to %d: no %q in %.1200s", period[0], period[1], phrase, shown)
			}
		}
	}
}

func TestReportDoesNotPassAnAcceptedChangeForARecovery(t *testing.T) {
	f := newFixture(t, "", "north")
	f.feed("north", allWindows)
	f.step("north", store.Step{Outcome: f.monitors["north"].Apply(monitor.Event{Kind: monitor.Accepted})})
	const phrase = "An operator ended 1 alert by accepting"
	if !strings.Contains(f.report(0, allWindows), phrase) || strings.Contains(f.report(0, allWindows-1), phrase) {
		t.Errorf("only the period in which it was accepted should say %q", phrase)
	}
}

func TestReportStandsAloneInABrowser(t *testing.T) {
	f := newFixture(t, "", "north")
	f.config.Structures[0].Name = markup
	f.feed("north", allWindows)
	f.strike("north", firstStart.Add(41*time.Minute))
	seen := *f.firing("north")
	seen.AcknowledgedAt, seen.AcknowledgedBy, seen.Note = &firstStart, "ops", "Seen "+markup
	f.step("north", store.Step{Outcome: monitor.Outcome{Acknowledged: []alert.Alert{seen}}})
	path := filepath.Join(t.TempDir(), "report.html")
	must(t, os.WriteFile(path, []byte(f.report(0, allWindows)), 0o600))

	tab := browser.Start(t)
	for _, widthPx := range []int64{desktopPx, phonePx} {
		tab.Open("file://"+path, widthPx)
		tab.Want(browser.Says("h1", markup), browser.Says("#alerts", "Seen "+markup), browser.Says("#shocks", "No mode moved"), browser.Says("#finding", "1 shock"),
			`!document.querySelector("#typed, script, link, a, img")`,
			`document.querySelector("#modes .area.ink-0[d*=z]") && document.querySelectorAll("#levels .plot").length == 5`,
			`getComputedStyle(document.querySelector(".headline")).fontWeight == 700`)
		tab.WantTidy()
	}
}
