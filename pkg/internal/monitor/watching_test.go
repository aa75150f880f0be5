package monitor_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/track"
	"github.com/modald/modald/pkg/internal/sim/history"
	"github.com/modald/modald/pkg/ssi"
	"gonum.org/v1/gonum/floats"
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

func (s *scene) apply(kind monitor.EventKind) { s.act(kind, monitor.Detail{}) }

func (s *scene) act(kind monitor.EventKind, detail monitor.Detail) monitor.Outcome {
	s.tb.Helper()
	e := monitor.Event{Kind: kind, Time: s.windows[s.next].Start, Detail: detail}
	if kind == monitor.Reloaded {
		e = s.Reloading(e.Time)
	}
	if err := s.Check(e); err != nil {
		s.tb.Fatal(err)
	}
	out := s.Apply(e)
	s.alerts = out.Merge(s.alerts)
	return out
}

// expect checks what is firing, as "rule mode" or "rule channel". New conditions may come at any time, and
// sudden-drop, which comes with any large frequency-drop, has tests of its own.
func (s *scene) expect(want ...string) {
	s.tb.Helper()
	var got []string
	for _, a := range s.alerts {
		if a.End == nil && a.Rule != string(alert.NotLearned) && a.Rule != "sudden-drop" {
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
	sentence := regexp.MustCompile(`^mode-1 measured 3\.7\d\d Hz where 3\.8\d\d Hz was expected in these conditions, over recent windows: a drop of [23]\.\d%, ` +
		`over 99\.9% sure to be more than 1%, since 2026-06-23 0\d:00 UTC\.`)
	if !sentence.MatchString(a.Summary) || a.Severity != "critical" || a.Kind != alert.Structural {
		t.Errorf("got %+v", a)
	}
	measured, expected, drop := number(t, a.Summary, `measured (\S+)`), number(t, a.Summary, `where (\S+)`), number(t, a.Summary, `drop of ([\d.]+)`)
	if math.Abs(100*(1-measured/expected)-drop) > 0.1 {
		t.Errorf("the sentence disagrees with itself: %s", a.Summary)
	}
	s.pass(12 * time.Hour)
	s.expect()
}

func number(t *testing.T, sentence, pattern string) float64 {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(sentence)
	if match == nil {
		t.Fatalf("no %s in: %s", pattern, sentence)
	}
	value, err := strconv.ParseFloat(match[1], 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestALargeDropIsSuddenWhileTheOtherRuleIsPending(t *testing.T) {
	s := newScene(t, history.Bridge{})
	for _, m := range s.pass(2*time.Hour, scaled(0.95)).Modes {
		if m.Name != "" && !near(m.FrequencyHz, 0.95*m.ExpectedHz, 0.01) {
			t.Errorf("the expected frequency has followed the drop: %+v", m)
		}
	}
	status := s.Status()
	if len(s.raised("sudden-drop")) == 0 || len(s.drops()) > 0 || len(status.Pending) == 0 || status.Pending[0].Rule != "frequency-drop" {
		t.Fatalf("raised %v, pending %v", s.alerts, status.Pending)
	}
	s.pass(2*day, scaled(0.95))
	if pending := s.Status().Pending; len(s.raised("sudden-drop")) != 5 || len(pending) > 0 {
		t.Fatalf("raised %v, pending %v", s.alerts, pending)
	}
	s.pass(8 * time.Hour)
	if firing := s.Status().Alerts; slices.ContainsFunc(firing, func(a alert.Alert) bool { return a.Kind == alert.Structural }) {
		t.Errorf("after the recovery: %v", firing)
	}
}

func TestWrongPolesAndTransientsRaiseNothing(t *testing.T) {
	s := newScene(t, history.Bridge{})
	for range 5 {
		s.pass(time.Hour, scaled(0.94, 1))
		s.pass(day)
	}
	for hour := range 24 {
		s.pass(time.Hour, scaled(1-0.015*math.Exp(-float64(hour)/4)))
	}
	if len(s.raised("sudden-drop"))+len(s.drops()) > 0 {
		t.Errorf("raised %v", s.alerts)
	}
}

func TestARuleOnNoModeIsIdle(t *testing.T) {
	rule := alert.Defaults()[0]
	rule.Name, rule.Modes = "sixth", []string{"mode-6"}
	s := newScene(t, history.Bridge{}, rule)
	s.expect("rule-idle ")
	if summary := s.raised("rule-idle")[0].Summary; !strings.Contains(summary, "sixth (on mode-6)") || !strings.Contains(summary, "mode-5") {
		t.Error(summary)
	}
	s.reload(func(cfg *monitor.Config) { cfg.Rules[len(cfg.Rules)-1].Modes = []string{"mode-5"} })
	s.pass(time.Hour)
	s.expect()
}

func TestAModeThatComesAndGoesIsNotLost(t *testing.T) {
	s := newScene(t, history.Bridge{})
	for range 5 {
		s.pass(2*day, without(1))
		s.pass(3 * day)
	}
	if lost := s.raised("mode-lost"); len(lost) != 1 {
		t.Fatalf("want only the first absence to be news: %v", lost)
	}
	s.pass(7*day, without(1))
	s.expect("mode-lost mode-2")
}

func TestDampingAndShapeDoNotDriftUnderAlert(t *testing.T) {
	s := newScene(t, history.Bridge{})
	usual := s.Status().Modes[1].ShapeRe
	s.pass(30*day, toModes(func(m *monitor.Mode) { m.Damping, m.ShapeRe[1] = 2.5*m.Damping, m.ShapeRe[1]-1.2 }, 1))
	s.expect("damping-rise mode-2", "shape-change mode-2")
	if now := s.Status().Modes[1].ShapeRe; !floats.EqualApprox(now, usual, 0.01) || len(s.raised("shape-change")) != 1 {
		t.Errorf("the usual shape went from %.2f to %.2f; alerts %v", usual, now, s.alerts)
	}
	s.pass(day)
	s.expect()
}

func TestAChannelAddedLaterIsWatched(t *testing.T) {
	s := newScene(t, history.Bridge{})
	added := func(value float64) change {
		return func(w *monitor.Window, truth []int) {
			w.Channels = append(slices.Clone(w.Channels), "pier")
			for i := range w.Modes {
				m, element := &w.Modes[i], 0.5
				if truth[i] == 2 {
					element = value
				}
				m.ShapeRe, m.ShapeIm = append(m.ShapeRe, element+0.05*math.Sin(float64(s.next*s.next+i))), append(m.ShapeIm, 0)
			}
		}
	}
	s.pass(5*day, added(0.5))
	s.expect()
	s.pass(2*day, added(-0.7))
	s.expect("shape-change mode-3")
}

func TestLevelsAreHeldAgainstTheirLimitsInAnyUnit(t *testing.T) {
	s := newScene(t, history.Bridge{}, alert.Rule{Name: "comfort", Signal: alert.Level, Above: alert.Quantity{Value: 0.7, Unit: "m/s2"}, Channels: []string{"deck1"}})
	s.reload(func(cfg *monitor.Config) {
		cfg.Sensors = map[string]monitor.Sensor{"deck1": {Unit: "g", Scale: -0.001}}
	})
	peak := func(counts float64) change {
		return func(w *monitor.Window, _ []int) {
			w.SetLevels([]monitor.Level{{Channel: "deck1", RMS: 5, Peak: counts}, {Channel: "deck2", RMS: 5, Peak: 1000}}, s.cfg.Sensors)
		}
	}
	s.pass(time.Hour, peak(70))
	s.expect()
	s.pass(time.Hour, peak(100), skipped)
	if s.expect("comfort deck1"); !strings.Contains(s.raised("comfort")[0].Summary, "a peak of 0.981 m/s2") {
		t.Error(s.raised("comfort")[0].Summary)
	}
	s.pass(time.Hour, peak(70))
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
		"small but common": {scaled(0.987), []string{"joint "}},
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
