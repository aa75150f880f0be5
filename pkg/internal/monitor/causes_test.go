package monitor_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/sim/history"
)

func kindNamed(name string) history.Kind {
	return history.Kinds[slices.IndexFunc(history.Kinds, func(k history.Kind) bool { return k.Name == name })]
}

// Nobody accepts a repair that stiffens a structure, since no rule reports it.
func TestALastingRiseHidesNoDrop(t *testing.T) {
	r := kindHistory(kindNamed("steel"), 1, 130*day)
	repair, damage := r.at(r.windows[0].Start.Add(60*day)), r.at(r.windows[0].Start.Add(120*day))
	for i := repair; i < len(r.windows); i++ {
		r.windows[i] = r.lowered(i, -0.04)
	}
	w := watch(t, settings(30*day, true)).run(r.windows[:damage])
	if delay := w.delay(r, damage, giveUp, sudden(0.02), 0); delay > day || len(w.drops()) > 0 {
		t.Errorf("a drop of 2%% after a rise of 4%% took %v, and before it came %v", delay, w.drops())
	}
}

// The ballast first freezes on day 166, and raises the frequencies by up to a quarter within a week.
func TestAFirstFrostIsFollowedWithNoThermometer(t *testing.T) {
	r, w := kindHistory(kindNamed("railway"), 8, 2*year), watch(t, settings(30*day, false))
	var far, all int
	for i, window := range r.windows[:r.at(r.windows[0].Start.Add(300*day))] {
		for j, m := range w.step(window).Modes {
			if r.truth[i][j] >= 0 && m.ExpectedHz > 0 {
				if all++; math.Abs(m.FrequencyHz/m.ExpectedHz-1) > 0.03 {
					far++
				}
			}
		}
	}
	if percent(far, all) > 0.5 || len(w.drops()) > 0 {
		t.Errorf("%d of %d frequencies were over 3%% from those expected, and the alerts are %v", far, all, w.drops())
	}
}

// Frozen ballast swings the second mode over twice as far as the others, so a thaw and a rise of that mode alone add up to a drop of all.
func TestADropInDeepFrostIsNoRise(t *testing.T) {
	r, w, done := kindHistory(kindNamed("railway"), 1, 2*year), watch(t, settings(30*day, false)), 0
	for _, days := range []time.Duration{404, 447, 490} {
		onset := r.at(r.windows[0].Start.Add(days*day + 7*time.Hour))
		if delay := w.run(r.windows[done:onset]).delay(r, onset, giveUp, sudden(0.05)); delay > day {
			t.Errorf("a drop of 5%% on day %d took %v", days, delay)
		}
		done = onset
	}
}
