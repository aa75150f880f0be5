package monitor_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/sim/history"
)

// withReading returns the window with the thermometer's reading replaced, or with none if reading is nil.
func withReading(w monitor.Window, reading *float64) monitor.Window {
	w.Environment = maps.Clone(w.Environment)
	if delete(w.Environment, history.Thermometer); reading != nil {
		w.Environment[history.Thermometer] = *reading
	}
	return w
}

// mishaps loses days of windows and breaks the thermometer for up to three weeks, about once a month.
func mishaps(r *record, from int, rng *rand.Rand) *record {
	out := &record{modes: r.modes}
	kind, left := 0, 0
	var stuck float64
	for i, w := range r.windows {
		if left--; left < 0 && i >= from && rng.IntN(30*24) == 0 {
			kind, left, stuck = rng.IntN(4), rng.IntN(21*24), w.Environment[history.Thermometer]
		}
		switch {
		case left < 0:
		case kind == 0:
			w = withReading(w, nil)
		case kind == 1:
			w = withReading(w, &stuck)
		case kind == 2:
			w = withReading(w, new(-999.0))
		default:
			left -= 2
			continue
		}
		out.windows, out.truth, out.ice = append(out.windows, w), append(out.truth, r.truth[i]), append(out.ice, r.ice[i])
	}
	return out
}

// checkLasting follows a healthy bridge, and one with a 2% drop that never recovers, through a year of mishaps.
func checkLasting(t *testing.T, seeds []uint64, generate generator, learn time.Duration) {
	var f figures
	limits := map[string]float64{}
	for _, seed := range seeds {
		rng, start := rand.New(rand.NewPCG(seed, 4)), date(2025, time.June, 1).Add(-learn)
		r := generate(seed, start, learn+year+30*day)
		onset := r.at(start.Add(learn + 10*day))
		r = mishaps(r, onset+48, rng)
		w := watch(t, settings(learn, true)).run(r.windows[:onset])
		for name, modes := range map[string][]int{"two modes": rng.Perm(r.modes)[:2], "all modes": nil} {
			damaged := w.fork()
			for i := onset; i < len(r.windows); i++ {
				damaged.step(r.lowered(i, 0.02, modes...))
			}
			drops := damaged.drops()
			ended := slices.DeleteFunc(slices.Clone(drops), func(a alert.Alert) bool {
				return a.End == nil || modes != nil && a.Mode != fmt.Sprint("mode-", modes[0]+1) && a.Mode != fmt.Sprint("mode-", modes[1]+1)
			})
			if len(drops) == 0 {
				t.Errorf("seed %d: no alert for 2%% in %s", seed, name)
			}
			for _, a := range ended {
				t.Logf("seed %d, %s: %s fired %s and resolved %s", seed, name, a.Mode, a.Start, a.End)
			}
			f.add("alerts that resolved, "+name, float64(len(ended)))
			f.add("alerts, "+name, float64(len(drops)))
			limits["alerts that resolved, "+name] = 0
		}
		f.countAlerts(t, seed, w.run(r.windows[onset:]))
	}
	slices.Sort(f.names)
	f.report(t, limits)
	f.checkFalseAlerts(t)
}

func TestLastingDamageAndMishaps(t *testing.T) {
	checkLasting(t, []uint64{1}, bridges(history.Bridge{}), 30*day)
}

func TestStudyLastingDamage(t *testing.T) {
	for _, learn := range []time.Duration{30 * day, year} {
		t.Run(fmt.Sprint(int(learn/day), " days learned"), func(t *testing.T) { checkLasting(t, seeds(t)[:studySeeds/2], bridges(history.Bridge{}), learn) })
	}
}

// checkEarlyLoss begins a slow loss soon after 30 days are learned. Until the year has come round once it can hardly
// be told from the seasons, and the limits are those that the manual states.
func checkEarlyLoss(t *testing.T, seeds []uint64) {
	var f figures
	for _, seed := range seeds {
		start := date(2025, time.Month(1+seed%12), 1)
		r := simulate(history.Bridge{Seed: seed, Start: start}, 40*day+3*slowTime)
		onset := r.at(start.Add(40 * day))
		w := watch(t, settings(30*day, true)).run(r.windows[:onset])
		f.add(slowTwo, 100*gradual(w.delay(r, onset, 3*slowTime, gradual, 0, 2)))
		f.add(slowAll, 100*gradual(w.delay(r, onset, 3*slowTime, gradual)))
	}
	f.report(t, map[string]float64{slowTwo: 5.5, slowAll: 6})
}

func TestStudyEarlyLoss(t *testing.T) { checkEarlyLoss(t, seeds(t)) }

func TestStudyMonthWithNoThermometer(t *testing.T) {
	var f figures
	const early = "2% in two modes on day 60 (h)"
	for _, seed := range seeds(t) {
		start := date(2025, time.Month(1+seed%12), 1)
		r := simulate(history.Bridge{Seed: seed, Start: start}, year+30*day)
		onset := r.at(start.Add(60 * day))
		w := watch(t, settings(30*day, false)).run(r.windows[:onset])
		f.add(early, w.delay(r, onset, giveUp, sudden(0.02), 0, 2).Hours())
		f.countAlerts(t, seed, w.run(r.windows[onset:]))
	}
	// In a first frost, with no thermometer to tell of it, so small a drop may not be found at all.
	f.report(t, map[string]float64{falseDrops: 0})
	if late := slices.DeleteFunc(f.values[early], func(hours float64) bool { return hours <= 24 }); len(late) > studySeeds/3 {
		t.Errorf("these took over a day: %v", late)
	}
}
