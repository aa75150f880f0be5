package web

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
)

func testALongPeriodHidesNoOutlier(t *testing.T, databaseURL string) {
	const apart = 20000 // hops between clusters of five windows, so that a step holds a whole cluster
	f := newFixture(t, databaseURL, "odd")
	odd := map[store.Measure]time.Time{}
	for i := range 40 {
		start := firstStart.Add(time.Duration(i/5*apart+i%5) * 2 * time.Minute)
		m := monitor.Mode{Name: "mode-1", FrequencyHz: 4 + 0.01*float64(i%5), Damping: 0.01 + 0.001*float64(i%5)}
		m.ExpectedHz = m.FrequencyHz
		level := monitor.Level{Channel: "deck1", RMS: 0.01, Peak: 0.03}
		switch i {
		case 6:
			m.FrequencyHz, m.ExpectedHz, odd[store.Frequency] = 3, 3, start
		case 12:
			m.ExpectedHz, odd[store.Shift] = 4.4, start
		case 17:
			m.Damping, level.Peak, odd[store.Damping] = 0.05, 7, start
		}
		m.ExpectedLoHz, m.ExpectedHiHz = m.ExpectedHz-0.01, m.ExpectedHz+0.01
		w := monitor.Window{Start: start, End: start.Add(2 * time.Minute), Modes: []monitor.Mode{m}, Levels: []monitor.Level{level}}
		f.step("odd", store.Step{Window: &w, Status: &monitor.Status{Modes: []monitor.ModeStatus{{Name: "mode-1", FrequencyHz: 4}}}})
	}
	s := &site{Options: Options{Settings: func() *config.Config { return f.config }}, records: records{store: f.store}, now: time.Now}
	subject, err := s.subject(httptest.NewRequest(http.MethodGet, "/?range=all", nil), "odd")
	must(t, err)
	sample, err := subject.windows(t.Context())
	must(t, err)
	for measure, start := range odd {
		isOdd := func(w store.ShownWindow) bool { return w.Start.Equal(start) && len(w.Modes) == 1 }
		if slices.ContainsFunc(sample, isOdd) {
			t.Fatalf("the sample alone has the outlier of %s, so this tests nothing", measure)
		}
		// With no patience each call reads one more part, and says how far it has come.
		subject.patience = 0
		var windows []store.ShownWindow
		calls := 0
		for unread := endOfTime; !unread.IsZero(); calls++ {
			before := unread
			windows, unread, err = subject.shownWindows(t.Context(), measure)
			if must(t, err); !unread.Before(before) {
				t.Fatalf("%s: read back to %v after %v", measure, unread, before)
			}
		}
		if !slices.ContainsFunc(windows, isOdd) || calls < 2 {
			t.Errorf("%s: after %d calls the outlier is shown: %v", measure, calls, slices.ContainsFunc(windows, isOdd))
		}
	}
	f.wantText("/?range=all", http.StatusOK, "Lowest to highest of", `data-y="2.9`)
	f.wantText("/structures/odd/shaking?range=all", http.StatusOK, "highest peak 7 g")
}

func TestAPendingRuleAndAPlaceAreShown(t *testing.T) {
	f := newFixture(t, "", "calm", "suspect")
	f.config.Structures[1].Name = markup
	f.feed("calm", healthyWindows)
	f.feed("suspect", healthyWindows)
	f.restate("suspect", func(s *monitor.Status) {
		s.Pending = []alert.Alert{{Rule: "frequency-drop", Kind: alert.Structural, Start: firstStart, Summary: "It has dropped."}}
		s.Where, s.Location = []monitor.Place{{Channel: "deck2", Change: 0.052, SD: 0.004}, {Channel: "deck1", Change: 0.001, SD: 0.004}}, "strongest near deck2 (20 m)"
	})
	var fleet struct{ Structures []summary }
	if f.getJSON("", &fleet); fleet.Structures[0].ID != "suspect" || fleet.Structures[0].State != normal || fleet.Structures[0].Name != markup {
		t.Errorf("first in the fleet is %+v", fleet.Structures[0])
	}
	f.wantText("/api/v1/structures/calm", http.StatusOK, `"pending":[]`, `"gateways":[]`)
	f.wantText("/api/v1/structures/suspect", http.StatusOK, `"pending":[{"rule":"frequency-drop"`, `"where":[{"channel":"deck2","change":0.052,"sd":0.004}`)
	f.wantText("/?search=TYPED", http.StatusOK, "Alert pending", "&lt;i id=typed&gt;")
	f.wantText("/structures/suspect", http.StatusOK, "<h1>&lt;i id=typed&gt;", "Alert pending", "pending since 1 Jun 2020 12:00", "It has dropped.",
		"Strongest near deck2 (20 m).", "5.2 ± 0.4", "20, 0, 0 m", "where to look first", `class="dots ink-alarm" stroke-width="30"`)

	f.config.Structures[1].Sensors = nil
	f.wantText("/structures/suspect", http.StatusOK, "5.2 ± 0.4", "With positions under")
}

func TestOneChangeIsOneNoticeAndALimitIsDrawn(t *testing.T) {
	f := newFixture(t, "", "north")
	var err error
	f.config, err = config.Parse([]byte(`
structures:
  - {id: north, rate_hz: 50, channels: [deck1, deck2], window: 2m, baseline: {learn: 48m}, sensors: {deck1: {unit: g}}, alerts: [
      {name: at-once, signal: frequency, direction: down, change: 1%, for: 0s},
      {name: soon, signal: frequency, direction: down, change: 1%, for: 4m},
      {name: later, signal: frequency, direction: down, change: 1%, for: 1h},
      {name: comfort, signal: level, of: peak, above: 0.001 m/s2, channels: [deck1]}]}`), t.TempDir())
	must(t, err)
	f.feed("north", allWindows)
	summary, _, _ := strings.Cut(f.get("/", http.StatusOK), `id="modes"`)
	if !strings.Contains(summary, "<b>at-once, soon</b>") || !strings.Contains(summary, "<b>comfort</b>") || strings.Count(summary, "mode-1 measured") != 1 {
		t.Errorf("the notices are %s", summary)
	}
	f.wantText("/api/v1/structures/north", http.StatusOK, `"pending":[{"rule":"later"`)
	for _, a := range f.monitors["north"].Status().Alerts {
		page := f.get("/structures/north/alerts/"+a.ID("north"), http.StatusOK)
		if drawn := strings.Contains(page, "Limit of a rule"); drawn != (a.Rule == "comfort") {
			t.Errorf("the page of %s draws a limit: %v", a.Rule, drawn)
		}
	}
}
