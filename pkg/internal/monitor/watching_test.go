package monitor_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/track"
	"github.com/modald/modald/pkg/internal/sim/history"
	"github.com/modald/modald/pkg/ssi"
)

// scene is a monitor that has learned three weeks of summer, with the windows still to come.
type scene struct {
	*watcher
	*record
	next int
}

// change alters a copy of a window. truth has the true place of each mode.
type change func(w *monitor.Window, truth []int)

func newScene(t *testing.T, b history.Bridge, rules ...alert.Rule) *scene {
	const learn = 21 * day
	b.Start = date(2026, time.June, 1)
	cfg := settings(learn, true)
	cfg.Rules = append(cfg.Rules, rules...)
	s := &scene{watcher: watch(t, cfg), record: simulate(b, 60*day)}
	s.pass(learn + day)
	return s
}

func (s *scene) pass(span time.Duration, changes ...change) (last monitor.Window) {
	for end := s.windows[s.next].Start.Add(span); s.windows[s.next].Start.Before(end); s.next++ {
		w := s.lowered(s.next, 0)
		for i, m := range w.Modes {
			w.Modes[i].ShapeRe, w.Modes[i].ShapeIm = slices.Clone(m.ShapeRe), slices.Clone(m.ShapeIm)
		}
		for _, alter := range changes {
			alter(&w, s.truth[s.next])
		}
		last = s.step(w)
	}
	return last
}

func (s *scene) reload(alter func(*monitor.Config)) {
	s.cfg.Rules = slices.Clone(s.cfg.Rules)
	alter(&s.cfg)
	s.Monitor = restore(s.tb, s.cfg, s.State()).Monitor
	s.apply(monitor.Reloaded)
}

func (s *scene) apply(kind monitor.EventKind) {
	s.alerts = alert.Merge(s.alerts, s.Apply(monitor.Event{Kind: kind, Time: s.windows[s.next].Start}).Alerts)
}

// expect checks what is firing, as "rule mode" or "rule channel". New conditions may come at any time.
func (s *scene) expect(want ...string) {
	s.tb.Helper()
	var got []string
	for _, a := range s.alerts {
		if a.End == nil && a.Rule != string(alert.NotLearned) {
			got = append(got, a.Rule+" "+a.Mode+a.Channel)
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		s.tb.Fatalf("firing: got %q, want %q", got, want)
	}
}

func toModes(alter func(*monitor.Mode), modes ...int) change {
	return func(w *monitor.Window, truth []int) {
		for i := range w.Modes {
			if len(modes) == 0 || slices.Contains(modes, truth[i]) {
				alter(&w.Modes[i])
			}
		}
	}
}

func scaled(factor float64, modes ...int) change {
	return toModes(func(m *monitor.Mode) { m.FrequencyHz *= factor }, modes...)
}

func without(mode int) change {
	return func(w *monitor.Window, truth []int) {
		if i := slices.Index(truth, mode); i >= 0 {
			w.Modes = slices.Delete(w.Modes, i, i+1)
		}
	}
}

func skipped(w *monitor.Window, _ []int) { w.Modes, w.Skipped = nil, "too many samples are missing" }

var allDropped = []string{"frequency-drop mode-1", "frequency-drop mode-2", "frequency-drop mode-3", "frequency-drop mode-4", "frequency-drop mode-5"}

func TestAlertSaysWhatWasExpectedAndMeasured(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.pass(12*time.Hour, scaled(0.97, 0))
	s.expect("frequency-drop mode-1")
	a := s.drops()[0]
	sentence := regexp.MustCompile(`^mode-1 measured 3\.7\d\d Hz where 3\.8\d\d Hz was expected in these conditions, and recent windows show a drop of [23]\.\d%, ` +
		`over 99\.9% sure to be more than 1%, since 2026-06-23 0\d:00 UTC\.$`)
	if !sentence.MatchString(a.Summary) || a.Severity != "critical" || a.Kind != alert.Structural {
		t.Errorf("got %+v", a)
	}
	s.pass(12 * time.Hour)
	s.expect()
}

func TestTracksSurviveASuddenDrop(t *testing.T) {
	for _, b := range []history.Bridge{{}, {NoShapes: true}} {
		for _, factor := range []float64{0.95, 0.85} {
			t.Run(fmt.Sprint(factor, " shapes ", !b.NoShapes), func(t *testing.T) {
				s := newScene(t, b)
				s.pass(3*day, scaled(factor))
				s.expect(allDropped...)
				s.pass(2 * day)
				s.expect()
				s.pass(3*day, scaled(factor, 0))
				s.expect(allDropped[0])
				if n := len(s.Status().Modes); n != 5 {
					t.Errorf("%d tracks, want 5", n)
				}
			})
		}
	}
}

func TestMissingDataResolvesNothing(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.pass(day, scaled(0.97, 1))
	s.pass(2*day, skipped)
	s.expect("frequency-drop mode-2", "windows-skipped ")
	s.next += 5 * 24
	s.pass(4*day, without(1))
	s.expect("frequency-drop mode-2", "mode-lost mode-2")
	s.pass(3 * day)
	s.expect()
}

func TestALostModeIsNotReplacedByStrays(t *testing.T) {
	for seed := range uint64(4) {
		s := newScene(t, history.Bridge{Seed: seed, NoShapes: true})
		s.pass(35*day, without(1))
		s.expect("mode-lost mode-2")
		if drops := s.drops(); len(drops) > 0 {
			t.Errorf("seed %d: %s", seed, drops[0].Summary)
		}
	}
}

func TestADeadChannelIsAFaultAndNoChangeOfShape(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.pass(5*day, toModes(func(m *monitor.Mode) { m.ShapeRe[3], m.ShapeIm[3] = 0, 0 }), func(w *monitor.Window, _ []int) {
		w.Faults = []ssi.Fault{{Channel: "deck4", Kind: ssi.Dead, LeftOut: true, Message: "deck4 is constant"}, {Channel: "deck1", Kind: ssi.Spikes}}
	})
	s.expect("channel-faulty deck4")
	for _, m := range s.Status().Modes {
		if m.Found < 0.85 {
			t.Errorf("%s was found in %.2f of windows", m.Name, m.Found)
		}
	}
	s.pass(3 * time.Hour)
	s.expect()
}

func TestDamageIsFoundWhileTheThermometerIsBroken(t *testing.T) {
	for name, reading := range map[string]*float64{"silent": nil, "stuck": new(21.5), "wild": new(-999.0)} {
		t.Run(name, func(t *testing.T) {
			broken := func(w *monitor.Window, _ []int) { *w = withReading(*w, reading) }
			s := newScene(t, history.Bridge{})
			s.pass(2*day, broken)
			s.expect("channel-faulty air_temp")
			s.pass(day, broken, scaled(0.97, 0, 3))
			s.expect("channel-faulty air_temp", "frequency-drop mode-1", "frequency-drop mode-4")
		})
	}
}

func TestEachSignalHasItsOwnAlert(t *testing.T) {
	rule := func(name string, signal alert.Signal, direction alert.Direction, change alert.Change, modes ...string) alert.Rule {
		return alert.Rule{Name: name, Signal: signal, Direction: direction, Change: change, Probability: 0.99, For: 3 * time.Hour, Modes: modes}
	}
	rules := []alert.Rule{
		rule("rise", alert.Frequency, alert.Up, alert.Change{Ratio: 0.02}),
		rule("hertz", alert.Frequency, alert.Both, alert.Change{Hz: 0.2}, "mode-1", "mode-5"),
		rule("joint", alert.Joint, alert.Down, alert.Change{Ratio: 0.002}),
	}
	for name, c := range map[string]struct {
		change change
		want   []string
	}{
		"nothing":          {scaled(1), nil},
		"rise":             {scaled(1.04, 0, 3, 4), []string{"hertz mode-5", "rise mode-1", "rise mode-4", "rise mode-5"}},
		"small but common": {scaled(0.99), []string{"joint "}},
		"damping":          {toModes(func(m *monitor.Mode) { m.Damping *= 2.5 }, 2), []string{"damping-rise mode-3"}},
		"shape":            {toModes(func(m *monitor.Mode) { m.ShapeRe[1] -= 1.2 }, 1), []string{"shape-change mode-2"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, history.Bridge{}, rules...)
			s.pass(2*day, c.change)
			s.expect(c.want...)
			s.pass(2 * day)
			s.expect()
		})
	}
}

func TestAModeThatAppearsLaterIsNamedAndThenWatched(t *testing.T) {
	s := newScene(t, history.Bridge{})
	hz := 7.0
	extra := func(w *monitor.Window, _ []int) {
		wobble := 1 + 0.002*math.Sin(float64(s.next*s.next))
		w.Modes = append(w.Modes, monitor.Mode{FrequencyHz: hz * wobble, ShapeRe: []float64{1, -1, 1, 1, 0.1, -1, 1}})
	}
	var earlier []monitor.Naming
	for range 24 {
		s.pass(time.Hour, extra)
		earlier = append(earlier, s.earlier...)
	}
	if len(earlier) < 10 || earlier[0].Name != "mode-6" || !earlier[0].WindowStart.Equal(date(2026, time.June, 23)) {
		t.Fatalf("earlier windows were named %v", earlier)
	}
	s.pass(14*day, extra)
	s.expect()
	hz *= 0.97
	s.pass(day, extra)
	s.expect("frequency-drop mode-6")
}

func TestResetLearnsAnewAndKeepsNames(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.pass(day, scaled(0.95))
	s.expect(allDropped...)
	s.apply(monitor.Reset)
	s.expect()
	if status := s.Status(); status.Learning.Done || len(status.Modes) != 5 || status.Modes[0].Watched {
		t.Fatalf("after a reset: %+v", status)
	}
	s.pass(25*day, scaled(0.95))
	s.expect()
	s.pass(day, scaled(0.95), scaled(0.97, 4))
	s.expect("frequency-drop mode-5")
}

func TestReloadKeepsTheState(t *testing.T) {
	s := newScene(t, history.Bridge{})
	damaged := scaled(0.97, 0, 1)
	s.pass(day, damaged)
	s.reload(func(cfg *monitor.Config) { cfg.Rules[0].Change.Ratio = 0.015 })
	s.pass(day, damaged)
	if s.expect(allDropped[:2]...); len(s.drops()) != 2 {
		t.Errorf("a changed threshold raised the alerts again: %v", s.drops())
	}
	s.reload(func(cfg *monitor.Config) { cfg.Modes = []track.Named{{Name: "torsion", FrequencyHz: 5.1}} })
	s.pass(3*time.Hour, damaged)
	s.expect("frequency-drop mode-1", "frequency-drop torsion")
	s.reload(func(cfg *monitor.Config) { cfg.Rules[0].Modes = []string{"torsion"} })
	s.expect("frequency-drop torsion")
	s.reload(func(cfg *monitor.Config) { cfg.Rules = cfg.Rules[1:] })
	s.expect()
}

func TestChangedChannelsForgetNothing(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.reload(func(cfg *monitor.Config) { cfg.Environment = []string{"wind", history.Thermometer} })
	rewired := []change{
		func(w *monitor.Window, _ []int) {
			w.Channels = []string{"pier", "deck7", "deck2", "deck3", "deck5"}
			w.Environment = map[string]float64{history.Thermometer: w.Environment[history.Thermometer], "wind": float64(s.next % 7)}
		},
		toModes(func(m *monitor.Mode) {
			m.ShapeRe, m.ShapeIm = []float64{2 * m.ShapeRe[0], m.ShapeRe[6], m.ShapeRe[1], m.ShapeRe[2], m.ShapeRe[4]}, nil
		}),
	}
	s.pass(4*day, rewired...)
	s.expect()
	s.reload(func(cfg *monitor.Config) { cfg.Environment = []string{history.Thermometer} })
	s.pass(day, append(rewired, scaled(0.97, 2))...)
	if s.expect("frequency-drop mode-3"); len(s.Status().Modes) != 5 {
		t.Errorf("tracks: %+v", s.Status().Modes)
	}
}

func TestSilenceIsAnEvent(t *testing.T) {
	s := newScene(t, history.Bridge{})
	s.apply(monitor.Silent)
	s.apply(monitor.Silent)
	s.reload(func(*monitor.Config) {})
	s.apply(monitor.Reset)
	if s.expect("stream-silent "); !s.Silent() || s.SilenceLimit() != 30*time.Minute || s.raised("stream-silent")[0].Kind != alert.Blind {
		t.Errorf("silent %t, limit %s, alerts %v", s.Silent(), s.SilenceLimit(), s.alerts)
	}
	s.apply(monitor.Resumed)
	s.expect()
}
