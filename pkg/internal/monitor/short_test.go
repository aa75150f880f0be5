package monitor_test

import (
	"fmt"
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
