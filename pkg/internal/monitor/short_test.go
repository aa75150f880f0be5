package monitor_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/sim/history"
)

// checkShortRuns learns twenty windows of half a minute, stays healthy for sixty, and then loses 3%.
func checkShortRuns(t *testing.T, seeds []uint64) {
	const window, learned, healthy = 30 * time.Second, 20, 80
	var f figures
	limits := map[string]float64{falseDrops: 0}
	for _, b := range []history.Bridge{
		{Noise: 0.002},
		{Noise: 0.005},
		{Noise: 0.003, NoShapes: true},
		{Noise: 0.003, FrequencyHz: []float64{2.5}},
	} {
		for _, b.Seed = range seeds {
			b.Spacing, b.Start = window, date(2026, time.January, 1).Add(time.Duration(rand.New(rand.NewPCG(b.Seed, 3)).Int64N(int64(year))))
			r := simulate(b, 2*healthy*window)
			cfg := settings(learned*window, b.Seed%2 == 0)
			cfg.Rules[0].For = 2 * window
			w := watch(t, cfg).run(r.windows[:learned])
			if s := w.Status(); !s.Learning.Done && slices.ContainsFunc(r.truth[learned-1], func(mode int) bool { return mode >= 0 }) {
				t.Errorf("seed %d: after %d windows of %d modes, learning is at %+v", b.Seed, learned, r.modes, s.Learning)
			}
			name := fmt.Sprintf("3%% in %d modes, noise %g%%, shapes %t (windows)", r.modes, 100*b.Noise, !b.NoShapes)
			f.add(name, float64(w.delay(r, learned, healthy*window, sudden(0.03))/window))
			w.run(r.windows[learned:healthy])
			f.add(name, float64(w.delay(r, healthy, healthy*window, sudden(0.03))/window))
			f.add(falseDrops, float64(len(w.drops())))
			limits[name] = 10
		}
	}
	f.report(t, limits)
}

func TestShortRuns(t *testing.T) { checkShortRuns(t, []uint64{0, 1, 2, 3, 4, 5, 6, 7}) }

func TestStudyShortRuns(t *testing.T) { checkShortRuns(t, seeds(t)) }

// Each spacing has 40 days or 1,500 windows of health, and then loses 3% in the first mode.
func TestAnySpacingAndNumberOfModes(t *testing.T) {
	var many []float64
	for i := range 25 {
		many = append(many, 1.5*math.Pow(1.12, float64(i)))
	}
	for _, b := range []history.Bridge{
		{Spacing: 2 * time.Minute}, {Spacing: 10 * time.Minute, NoShapes: true}, {Spacing: time.Hour, FrequencyHz: many},
		{Spacing: time.Hour, FrequencyHz: many[:1]}, {Spacing: 6 * time.Hour},
	} {
		b.Seed, b.Start = 4, date(2026, time.May, 1)
		healthy := min(40*day, 1500*b.Spacing)
		r := simulate(b, healthy+2*day)
		w := watch(t, settings(healthy/2, true)).run(r.windows[:healthy/b.Spacing])
		delay := w.delay(r, int(healthy/b.Spacing), 2*day, sudden(0.03), 0)
		if len(w.drops()) > 0 || len(w.Status().Modes) != r.modes || delay > max(6*time.Hour, 6*b.Spacing)+2*time.Hour {
			t.Errorf("%d modes every %v: %d tracks, a drop took %v, and before it came %v", r.modes, b.Spacing, len(w.Status().Modes), delay, w.alerts)
		}
		t.Logf("%d modes every %v: a drop took %v, and the state has %d bytes", r.modes, b.Spacing, delay, len(w.State()))
	}
}

func TestWindowsDaysApartStillAlert(t *testing.T) {
	for _, spacing := range []time.Duration{25 * time.Hour, 7 * day} {
		r := simulate(history.Bridge{Seed: 1, Spacing: spacing, Start: date(2025, time.January, 1)}, 2*year)
		onset := r.at(date(2026, time.July, 1))
		w := watch(t, settings(year, true)).run(r.windows[:onset])
		if delay := w.delay(r, onset, 20*spacing, sudden(0.05)); delay > 3*spacing || len(w.drops()) > 0 {
			t.Errorf("windows %v apart: %d false alerts, and a drop took %v", spacing, len(w.drops()), delay)
		}
	}
}
