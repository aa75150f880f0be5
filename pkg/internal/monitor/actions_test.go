package monitor_test

import (
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/track"
	"github.com/modald/modald/pkg/internal/sim/history"
)

func TestARenamedModeKeepsItsAlertAndItsRules(t *testing.T) {
	rule := alert.Defaults()[0]
	rule.Name, rule.Modes = "first", []string{"mode-1"}
	s := newScene(t, history.Bridge{}, rule)
	damaged := scaled(0.975, 0)
	s.pass(day, damaged)
	id := s.drops()[0].ID("s")
	if out := s.act(monitor.Renamed, monitor.Detail{Mode: "mode-1", Other: "bending"}); len(out.Alerts) > 0 || !slices.Equal(out.Renamed, []monitor.Renaming{{From: "mode-1", To: "bending"}}) {
		t.Errorf("got %+v", out)
	}
	s.pass(day, damaged)
	s.expect("first bending", "frequency-drop bending")
	s.reload(func(cfg *monitor.Config) { cfg.Modes = []track.Named{{Name: "sway", FrequencyHz: 3.9}} })
	s.pass(day, damaged)
	s.expect("first sway", "frequency-drop sway")
	s.pass(day)
	if drops := s.drops(); len(drops) != 1 || drops[0].End == nil || drops[0].ID("s") != id {
		t.Errorf("got %+v", drops)
	}
}

func TestActionsThatCannotBeAreRefused(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.reload(func(cfg *monitor.Config) { cfg.Modes = []track.Named{{Name: "sway", FrequencyHz: 3.9}} })
	s.apply(monitor.Silent)
	for want, e := range map[string]monitor.Event{
		"the modes are sway, mode-2": {Kind: monitor.Ignored, Detail: monitor.Detail{Mode: "mode-9"}},
		"already a mode":             {Kind: monitor.Renamed, Detail: monitor.Detail{Mode: "mode-2", Other: "mode-3"}},
		"cannot be a name":           {Kind: monitor.Renamed, Detail: monitor.Detail{Mode: "mode-2", Other: "<b>"}},
		"in the settings":            {Kind: monitor.Renamed, Detail: monitor.Detail{Mode: "sway", Other: "x"}},
		"with itself":                {Kind: monitor.Merged, Detail: monitor.Detail{Mode: "sway", Other: "sway"}},
		"nothing to accept":          {Kind: monitor.Accepted},
		"no state of the structure":  {Kind: monitor.Accepted, Detail: monitor.Detail{Alerts: []alert.Key{{Rule: "stream-silent"}}}},
		"is not firing":              {Kind: monitor.Acknowledged, Detail: monitor.Detail{Alerts: []alert.Key{{Rule: "shock"}}}},
	} {
		if err := s.Check(e); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnIgnoredModeRaisesNothing(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.pass(day, scaled(0.97, 1))
	s.act(monitor.Acknowledged, monitor.Detail{By: "ops", Note: "a loose cover"})
	s.act(monitor.Ignored, monitor.Detail{Mode: "mode-2"})
	s.pass(day, scaled(0.97, 1))
	if s.expect(); s.drops()[0].AcknowledgedBy != "ops" || s.drops()[0].Note != "a loose cover" ||
		!strings.Contains(s.drops()[0].Resolution, "ignored") || !s.Status().Modes[1].Ignored {
		t.Errorf("got %+v", s.drops())
	}
	s.act(monitor.Watched, monitor.Detail{Mode: "mode-2"})
	s.pass(day, scaled(0.97, 1))
	s.expect("frequency-drop mode-2")
}

func TestMergedModesAreOne(t *testing.T) {
	s := newScene(t, history.Bridge{})
	split := func(w *monitor.Window, _ []int) {
		w.Modes = append(w.Modes, monitor.Mode{FrequencyHz: 4.1 * (1 + 0.002*math.Sin(float64(s.next*s.next))), ShapeRe: []float64{1, -1, 1, 1, 0.1, -1, 1}})
	}
	s.pass(3*day, split)
	if out := s.act(monitor.Merged, monitor.Detail{Mode: "mode-1", Other: "mode-6"}); !slices.Equal(out.Renamed, []monitor.Renaming{{From: "mode-6", To: "mode-1"}}) {
		t.Errorf("got %+v", out)
	}
	s.pass(10*day, split)
	if s.expect(); len(s.Status().Modes) != 5 {
		t.Errorf("tracks: %+v", s.Status().Modes)
	}
}

// checkAccept compares the delay of a 2% drop just after a 3% drop was accepted with that on an untouched structure.
func checkAccept(t *testing.T, seeds []uint64) {
	var f figures
	const later = "later after accept than untouched (h)"
	for _, seed := range seeds {
		r := simulate(history.Bridge{Seed: seed, Start: date(2026, time.April, 1+int(seed))}, 50*day)
		onset, modes := 35*24, []int{int(seed % 5), int(seed+2) % 5}
		untouched := watch(t, settings(30*day, true)).run(r.windows[:onset])
		accepted, lowered := untouched.fork(), &record{truth: r.truth}
		for i := range r.windows {
			lowered.windows = append(lowered.windows, r.lowered(i, 0.03, modes...))
		}
		at := onset + 3*24
		untouched.run(r.windows[onset:at])
		accepted.run(lowered.windows[onset:at])
		ended := accepted.Apply(monitor.Event{Kind: monitor.Accepted, Time: r.windows[at].Start, Detail: monitor.Detail{By: "ops", Note: "new surfacing"}}).Alerts
		if len(ended) < 2 || ended[0].Note != "new surfacing" || ended[0].End == nil {
			t.Fatalf("seed %d: accept ended %+v", seed, ended)
		}
		after, plain := accepted.delay(lowered, at, giveUp, sudden(0.02), modes...), untouched.delay(r, at, giveUp, sudden(0.02), modes...)
		f.add("2% on an untouched structure (h)", plain.Hours())
		f.add("2% just after accept (h)", after.Hours())
		f.add(later, (after - plain).Hours())
		f.add(falseDrops, float64(len(accepted.fork().run(lowered.windows[at:]).drops())))
	}
	f.report(t, map[string]float64{later: 0, falseDrops: 0})
}

func TestAfterAcceptTheNextDropIsCaughtAtOnce(t *testing.T) { checkAccept(t, []uint64{1, 2}) }

func TestStudyAccept(t *testing.T) { checkAccept(t, seeds(t)) }

func TestAShockGetsItsVerdict(t *testing.T) {
	for factor, want := range map[float64]string{1: `^no mode moved by more than (0\.\d|1\.[0-2])% in \d windows after the shock`, 0.98: `frequencies moved: mode-\d by -[12]\.\d%`} {
		s := newScene(t, history.Bridge{})
		shock := &monitor.Shock{Start: s.windows[s.next].Start.Add(time.Minute), Channel: "deck2", Summary: "Shaken."}
		s.act(monitor.Shocked, monitor.Detail{Shock: shock})
		s.act(monitor.Shocked, monitor.Detail{Shock: &monitor.Shock{Start: shock.Start, Channel: "deck3", Summary: "Shaken hard."}})
		s.pass(time.Hour, scaled(0.9), func(w *monitor.Window, _ []int) { w.Shaken = true })
		s.expect("shock deck2")
		s.pass(2*time.Hour, scaled(factor))
		if sudden := s.raised("sudden-drop"); (len(sudden) > 0) != (factor < 1) {
			t.Errorf("%g: raised %v", factor, sudden)
		}
		s.pass(6*time.Hour, scaled(factor))
		if a := s.raised("shock"); len(a) != 1 || !a[0].Start.Equal(shock.Start) || !regexp.MustCompile(want).MatchString(a[0].Resolution) {
			t.Errorf("%g: got %+v", factor, a)
		}
	}
}

func TestAFaultyGatewayIsAnEvent(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.act(monitor.GatewayFaulty, monitor.Detail{Gateway: "north", Problem: "its clock is at 1970"})
	s.pass(time.Hour)
	if s.expect("gateway-faulty north"); !slices.Equal(s.FaultyGateways(), []string{"north"}) {
		t.Errorf("got %v", s.FaultyGateways())
	}
	s.act(monitor.GatewayMended, monitor.Detail{Gateway: "north"})
	s.expect()
}

func TestAShockThatIsFoundLateIsAsIfInItsTurn(t *testing.T) {
	s := newScene(t, history.Bridge{})
	start := s.windows[s.next].Start
	tell := func(s *scene, order ...time.Duration) (told []alert.Alert) {
		for _, minutes := range order {
			shock := &monitor.Shock{Start: start.Add(minutes * time.Minute), Channel: "deck2", Summary: "Shaken."}
			told = append(told, s.act(monitor.Shocked, monitor.Detail{Shock: shock}).Alerts...)
		}
		return told
	}
	judge := func(order ...time.Duration) (*scene, []monitor.Verdict) {
		s := &scene{watcher: s.fork(), record: s.record, next: s.next}
		if told := tell(s, order...); len(told) != 3 {
			t.Errorf("%v: told %+v, want two firings and one end", order, told)
		}
		var verdicts []monitor.Verdict
		for ; len(verdicts) == 0; s.next++ {
			w := s.lowered(s.next, 0)
			out := s.Step(&w)
			s.alerts, verdicts = out.Merge(s.alerts), out.Verdicts
		}
		slices.SortStableFunc(s.alerts, func(a, b alert.Alert) int { return a.Start.Compare(b.Start) })
		return s, verdicts
	}
	inTurn, want := judge(1, 1, 9, 9)
	late, got := judge(9, 1, 1, 9)
	if len(got) != 2 || !slices.Equal(got, want) || !reflect.DeepEqual(late.alerts, inTurn.alerts) {
		t.Errorf("got %+v and %+v, want %+v and %+v", got, late.alerts, want, inTurn.alerts)
	}
	if told := tell(late, 24*60, 1, 9); len(told) != 1 {
		t.Errorf("shocks that have had their verdict were told again: %+v", told)
	}
}

func TestAnAlertKeepsEveryNote(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.pass(day, scaled(0.97, 1))
	first := s.windows[s.next].Start
	for range 2 {
		s.act(monitor.Acknowledged, monitor.Detail{By: "ann", Note: "crew sent"})
	}
	s.pass(time.Hour, scaled(0.97, 1))
	s.act(monitor.Acknowledged, monitor.Detail{By: "eve"})
	for range 2 {
		s.act(monitor.Acknowledged, monitor.Detail{By: "bob", Note: "no cracks"})
	}
	s.act(monitor.Accepted, monitor.Detail{By: "ann", Note: "new surfacing"})
	const want = "crew sent | Noted by bob at 2026-06-24 01:00 UTC: no cracks | Accepted by ann at 2026-06-24 01:00 UTC: new surfacing"
	if a := s.drops()[0]; a.Note != want || a.AcknowledgedBy != "ann" || !a.AcknowledgedAt.Equal(first) {
		t.Errorf("got %+v", a)
	}

	s.apply(monitor.Silent)
	for _, letter := range "abcdefgh" {
		s.act(monitor.Acknowledged, monitor.Detail{By: "ann", Note: strings.Repeat(string(letter), 2000)})
	}
	if note := s.raised("stream-silent")[0].Note; len(note) > 6100 || note[0] != 'a' || note[len(note)-1] != 'h' {
		t.Errorf("after many notes there are %d bytes: %.50s", len(note), note)
	}
}

func TestARiseIsAcceptedWithoutAnAlert(t *testing.T) {
	for _, modes := range [][]int{nil, {0, 1}} {
		s := newScene(t, history.Bridge{})
		s.pass(3*day, scaled(1.03, modes...))
		if s.expect(); !s.Status().Modes[0].Shifted() {
			t.Fatalf("modes %v: the rise was not found: %+v", modes, s.Status().Modes[0])
		}
		s.act(monitor.Accepted, monitor.Detail{By: "ops", Note: "strengthened"})
		s.pass(2*day, scaled(1.03, modes...))
		if s.expect(); slices.ContainsFunc(s.Status().Modes, monitor.ModeStatus.Shifted) {
			t.Errorf("modes %v: a shift is left: %+v", modes, s.Status().Modes)
		}
		// That is still above the old normal.
		s.pass(day, scaled(1.03, modes...), scaled(0.975, 0))
		s.expect("frequency-drop mode-1")
	}
}
