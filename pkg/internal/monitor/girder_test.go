package monitor_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/sim/history"
)

// girder is a monitor that has learned two weeks of a three-span girder with nine sensors. Its frequencies follow the
// weather as those of a history.Bridge do, and its shapes have 2% of noise.
type girder struct {
	*watcher
	*record
	healthy []monitor.Mode
	rng     *rand.Rand
	next    int
}

const girderShapeNoise = 0.02

func newGirder(t *testing.T, seed uint64) *girder {
	const learn = 14 * day
	g := &girder{healthy: history.Girder(0, 0, 0), rng: rand.New(rand.NewPCG(seed, 5))}
	b, cfg := history.Bridge{Seed: seed, Start: date(2026, time.May, 1)}, settings(learn, true)
	for _, m := range g.healthy {
		b.FrequencyHz = append(b.FrequencyHz, m.FrequencyHz)
	}
	cfg.Sensors = map[string]monitor.Sensor{}
	for i, x := range history.GirderSensors {
		cfg.Sensors[history.GirderChannel(i)] = monitor.Sensor{Scale: 1, At: &[3]float64{x, 0, 0}}
	}
	g.watcher, g.record = watch(t, cfg), simulate(b, learn+10*day)
	return g.pass(learn+day, g.healthy, nil)
}

func (g *girder) fork() *girder {
	forked := *g
	forked.watcher = g.watcher.fork()
	return &forked
}

// pass runs the girder with the given modes, and has alter change what the sensors read.
func (g *girder) pass(span time.Duration, modes []monitor.Mode, alter func(shape []float64)) *girder {
	for range span / time.Hour {
		w := g.lowered(g.next, 0)
		w.Channels = nil
		for i := range history.GirderSensors {
			w.Channels = append(w.Channels, history.GirderChannel(i))
		}
		for i, k := range g.truth[g.next] {
			m := &w.Modes[i]
			m.ShapeRe, m.ShapeIm = make([]float64, len(w.Channels)), nil
			noise := 1.0
			if k >= 0 {
				m.FrequencyHz, noise = m.FrequencyHz*modes[k].FrequencyHz/g.healthy[k].FrequencyHz, girderShapeNoise
				copy(m.ShapeRe, modes[k].ShapeRe)
			}
			for c := range m.ShapeRe {
				m.ShapeRe[c] += noise * g.rng.NormFloat64()
			}
			if alter != nil {
				alter(m.ShapeRe)
			}
		}
		g.step(w)
		g.next++
	}
	return g
}

func (g *girder) structural() []alert.Alert {
	return slices.DeleteFunc(slices.Clone(g.alerts), func(a alert.Alert) bool { return a.Kind != alert.Structural })
}

func (g *girder) blamed() (channels []string) {
	for _, a := range g.raised("sensor-changed") {
		channels = append(channels, a.Channel)
	}
	return slices.Compact(slices.Sorted(slices.Values(channels)))
}

func span(metres float64) int { i, _ := slices.BinarySearch(history.Supports, metres); return i }

const damagedMetres = 4.5

// damage picks a place for it, over an inner support or at least its own length from any.
func (g *girder) damage(overSupport bool) (middle float64, modes []monitor.Mode) {
	for {
		middle = history.ElementMetres * (float64(g.rng.IntN(history.GirderMetres/history.ElementMetres)) + 0.5)
		within := func(metres float64) func(float64) bool {
			return func(at float64) bool { return math.Abs(at-middle) < metres }
		}
		if overSupport && slices.ContainsFunc(history.Supports[1:3], within(damagedMetres/2)) || !overSupport && !slices.ContainsFunc(history.Supports, within(1.5*damagedMetres)) {
			return middle, history.Girder(0.3, middle-damagedMetres/2, middle+damagedMetres/2)
		}
	}
}

func share(holds bool) float64 {
	if holds {
		return 100
	}
	return 0
}

// checkWhere damages each girder at some places, for two days. Over a support either span beside it is right.
func checkWhere(t *testing.T, seeds []uint64, places int, overSupport bool) {
	var f figures
	const wrong, blamed = "first of where in another span (%)", "a sensor was blamed (%)"
	for _, seed := range seeds {
		learned := newGirder(t, seed)
		for range places {
			middle, modes := learned.damage(overSupport)
			g := learned.fork().pass(2*day, modes, nil)
			status := g.Status()
			at := g.cfg.Sensors[status.Where[0].Channel].At[0]
			f.add(wrong, share(span(at) != span(middle-damagedMetres/2) && span(at) != span(middle+damagedMetres/2)))
			f.add("its distance from the damage (m)", math.Abs(at-middle))
			f.add(blamed, share(len(g.blamed()) > 0))
			f.add("an alert fired (%)", share(len(g.structural()) > 0))
			if placed := strings.Contains(status.Location, "strongest near"); len(g.structural()) > 0 {
				f.add("of those, it is placed (%)", share(placed))
			}
		}
	}
	f.report(t, map[string]float64{blamed: 0})
	if f.mean(wrong) > 10 {
		t.Errorf("%.0f%% were put in another span", f.mean(wrong))
	}
}

func TestDamageIsPlaced(t *testing.T) {
	learned := newGirder(t, 1)
	g := learned.fork().pass(day, history.Girder(0.4, 88.5, 93), nil)
	if firing := g.Status().Alerts; len(g.drops()) == 0 || !strings.Contains(fmt.Sprint(firing), "strongest near p8 (90 m).") || len(g.blamed()) > 0 {
		t.Errorf("got %v, and %+v", firing, g.Status().Where)
	}
	g = learned.fork().pass(2*day, history.Girder(0.1, 0, history.GirderMetres), nil)
	if got := g.Status().Location; got != "The change is spread over the structure." {
		t.Errorf("a loss all along is %q: %+v", got, g.Status().Where)
	}
}

func TestStudyWhere(t *testing.T) {
	t.Run("in a span", func(t *testing.T) { checkWhere(t, seeds(t)[:10], 10, false) })
	t.Run("over a support", func(t *testing.T) { checkWhere(t, seeds(t)[:10], 3, true) })
	t.Run("all alike", func(t *testing.T) {
		var f figures
		for _, seed := range seeds(t)[:10] {
			g := newGirder(t, seed).pass(2*day, history.Girder(0.06, 0, history.GirderMetres), nil)
			f.add("placed (%)", share(len(g.drops()) == 0 || strings.Contains(fmt.Sprint(g.alerts, g.Status().Location), "strongest")))
		}
		f.report(t, map[string]float64{"placed (%)": 0})
	})
}

func gain(channel int, factor float64) func([]float64) {
	return func(shape []float64) { shape[channel] *= factor }
}

func swap(a, b int) func([]float64) {
	return func(shape []float64) { shape[a], shape[b] = shape[b], shape[a] }
}

func TestAChangedSensorIsNamedAndIsNoDamage(t *testing.T) {
	learned := newGirder(t, 2)
	turn := func(shape []float64) { shape[1], shape[2] = 0.8*shape[1]+0.6*shape[2], 0.8*shape[2]-0.6*shape[1] }
	refit := func(shape []float64) { gain(0, -1)(shape); gain(4, 2)(shape); swap(6, 8)(shape) }
	for words, c := range map[string]struct {
		alter func([]float64)
		want  string
	}{
		`p5 has been inverted: it reads -(1\.0|0\.9)\d times`: {gain(4, -1), "p5"},
		`p2 has read (9\.[6-9]|10)`:                           {gain(1, 10), "p2"},
		`p9 has read 0\.[45]`:                                 {gain(8, 0.5), "p9"},
		`p1 has been swapped: it reads \S+ times what p6 did`: {swap(0, 5), "p1 p6"},
		`p2 has been turned by 3\d°`:                          {turn, "p2 p3"},
		`p7 has been swapped`:                                 {refit, "p1 p5 p7 p9"},
	} {
		g := learned.fork().pass(2*day, learned.healthy, c.alter)
		if firing := fmt.Sprint(g.Status().Alerts); strings.Join(g.blamed(), " ") != c.want || len(g.structural()) > 0 || !regexp.MustCompile(words).MatchString(firing) {
			t.Errorf("want %s, got %v", words, g.alerts)
			continue
		}
		g.alerts = g.Apply(monitor.Event{Kind: monitor.Accepted}).Merge(g.alerts)
		after := g.fork().pass(2*day, g.healthy, c.alter)
		if len(after.blamed())+len(after.structural()) > 0 || len(after.Status().Modes) != 5 {
			t.Errorf("%s, once accepted: %v", words, after.alerts)
		}
		if after.pass(day, history.Girder(0.4, 88.5, 93), c.alter); len(after.drops()) == 0 || len(after.blamed()) > 0 {
			t.Errorf("%s, and then damage: %v", words, after.alerts)
		}
	}
}

func TestDamageIsFoundBesideAChangedSensor(t *testing.T) {
	g := newGirder(t, 3).pass(day, history.Girder(0.4, 88.5, 93), gain(1, -1))
	if !slices.Equal(g.blamed(), []string{"p2"}) || len(g.drops()) == 0 || !strings.Contains(g.Status().Location, "p8") {
		t.Fatalf("got %v", g.alerts)
	}
	g.cfg.Sensors["p2"] = monitor.Sensor{Scale: -1, At: g.cfg.Sensors["p2"].At}
	g = g.fork()
	ended := g.Apply(g.Reloading(g.Status().Time)).Alerts
	if g.pass(2*day, history.Girder(0.4, 88.5, 93), gain(1, -1)); len(ended) != 1 || ended[0].Channel != "p2" || len(g.blamed()) > 0 || len(g.raised("shape-change")) > 0 {
		t.Errorf("correcting the scale ended %v, and then came %v", ended, g.alerts)
	}
}

// A third each are inverted, have a gain from 0.5 to 10 that is even in its logarithm, and are swapped.
func TestStudySensors(t *testing.T) {
	var f figures
	const missed, alarmed = "not named, or wrongly (%)", "a structural alert (%)"
	for _, seed := range seeds(t)[:10] {
		learned := newGirder(t, seed)
		for i := range 10 {
			channels := learned.rng.Perm(len(history.GirderSensors))[:2]
			factor := []float64{-1, 0.5 * math.Pow(20, learned.rng.Float64()), 0}[(i+int(seed))%3]
			alter, want := gain(channels[0], factor), []string{history.GirderChannel(channels[0])}
			if factor == 0 {
				alter, want = swap(channels[0], channels[1]), slices.Sorted(slices.Values(append(want, history.GirderChannel(channels[1]))))
			}
			g := learned.fork().pass(2*day, learned.healthy, alter)
			if !slices.Equal(g.blamed(), want) {
				t.Logf("seed %d: %v with a factor of %.2f was put down to %v", seed, want, factor, g.blamed())
			} else {
				f.add("windows until it is named", float64(g.raised("sensor-changed")[0].Start.Sub(g.windows[learned.next].Start)/time.Hour))
			}
			f.add(missed, share(!slices.Equal(g.blamed(), want)))
			f.add(alarmed, share(len(g.structural()) > 0))
		}
	}
	if f.report(t, map[string]float64{alarmed: 0}); f.mean(missed) > 5 {
		t.Errorf("%.0f%% were missed", f.mean(missed))
	}
}
