package monitor_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/sim/history"
	"github.com/modald/modald/pkg/internal/testenv"
)

const (
	studySeeds = 12
	// giveUp is how long a sudden drop is given to raise an alert.
	giveUp = 10 * day
	// A slow loss reaches slowLoss after slowTime.
	slowLoss, slowTime = 0.03, year / 2
)

func gradual(since time.Duration) float64 { return slowLoss * float64(since) / float64(slowTime) }

// figures gathers one value per seed for each thing measured.
type figures struct {
	names  []string
	values map[string][]float64
}

func (f *figures) add(name string, value float64) {
	if f.values == nil {
		f.values = map[string][]float64{}
	}
	if f.values[name] == nil {
		f.names = append(f.names, name)
	}
	f.values[name] = append(f.values[name], value)
}

func (f *figures) mean(name string) (mean float64) {
	for _, v := range f.values[name] {
		mean += v / float64(len(f.values[name]))
	}
	return mean
}

// report prints every figure, and fails for each whose worst value is over its limit.
func (f *figures) report(t *testing.T, limits map[string]float64) {
	t.Helper()
	for _, name := range f.names {
		v := slices.Sorted(slices.Values(f.values[name]))
		t.Logf("%-48s n %3d  mean %6.2f  median %6.2f  90%% %6.2f  worst %6.2f", name, len(v), f.mean(name), v[len(v)/2], v[(len(v)-1)*9/10], v[len(v)-1])
	}
	for name, limit := range limits {
		if worst := slices.Max(f.values[name]); worst > limit {
			t.Errorf("%s: the worst is %.2f, over %g", name, worst, limit)
		}
	}
}

func (f *figures) countAlerts(t *testing.T, seed uint64, w *watcher) {
	others := 0
	for _, a := range w.alerts {
		if a.Kind == alert.Structural || a.Rule == string(alert.ModeLost) {
			t.Logf("seed %d: %s %s: %s", seed, a.Start.Format(time.DateTime), a.Rule, a.Summary)
			others++
		}
	}
	f.add(falseDrops, float64(len(w.drops())))
	f.add("other structural or mode-lost alerts", float64(others-len(w.drops())))
	f.add("conditions-not-learned alerts", float64(len(w.raised(string(alert.NotLearned)))))
	f.add("tracks", float64(len(w.Status().Modes)))
}

const (
	falseDrops = "false frequency-drop alerts"
	twoSummer  = "2% in two modes, summer (h)"
	twoFrost   = "2% in two modes, frost (h)"
	allSummer  = "2% in all modes, summer (h)"
	bigSummer  = "12% in all modes, summer (h)"
	bigFrost   = "12% in all modes, frost (h)"
	slowTwo    = "slow loss in two modes (% at alert)"
	slowAll    = "slow loss in all modes (% at alert)"
)

// generator gives a healthy history.
type generator func(seed uint64, start time.Time, span time.Duration) *record

func bridges(b history.Bridge) generator {
	return func(seed uint64, start time.Time, span time.Duration) *record {
		b.Seed, b.Start = seed, start
		return simulate(b, span)
	}
}

// secondYear learns a year that begins in a month of the seed's choosing, and tries each damage on the next.
func secondYear(t *testing.T, f *figures, generate generator, seed uint64, thermometer bool) {
	rng, start := rand.New(rand.NewPCG(seed, 1)), date(2025, time.Month(1+seed%12), 1)
	r := generate(seed, start, 2*year+slowTime+giveUp)
	first, last := r.at(start.Add(year)), r.at(start.Add(2*year))
	var summery, frosty []int
	for i := first; i < last; i++ {
		if month := r.windows[i].Start.Month(); month >= time.June && month <= time.August {
			summery = append(summery, i)
		} else if r.ice[i] > 0.02 {
			frosty = append(frosty, i)
		}
	}
	if len(frosty) == 0 {
		t.Fatalf("seed %d has a winter with no frost", seed)
	}
	summer, frost, slow := summery[rng.IntN(len(summery))], frosty[rng.IntN(len(frosty))], first+rng.IntN(last-first)
	two := rng.Perm(r.modes)[:2]
	w := watch(t, settings(year, thermometer))
	for i, window := range r.windows[:last] {
		if i == summer {
			f.add(twoSummer, w.delay(r, i, giveUp, sudden(0.02), two...).Hours())
			f.add(allSummer, w.delay(r, i, giveUp, sudden(0.02)).Hours())
			f.add(bigSummer, w.delay(r, i, giveUp, sudden(0.12)).Hours())
		}
		if i == frost {
			f.add(twoFrost, w.delay(r, i, giveUp, sudden(0.02), two...).Hours())
			f.add(bigFrost, w.delay(r, i, giveUp, sudden(0.12)).Hours())
		}
		if i == slow {
			f.add(slowTwo, 100*gradual(w.delay(r, i, slowTime, gradual, two...)))
			f.add(slowAll, 100*gradual(w.delay(r, i, slowTime, gradual)))
		}
		w.step(window)
	}
	f.countAlerts(t, seed, w)
}

func checkSecondYear(t *testing.T, seeds []uint64, generate generator, thermometer bool, limits map[string]float64) {
	var f figures
	for _, seed := range seeds {
		secondYear(t, &f, generate, seed, thermometer)
	}
	slices.Sort(f.names)
	f.report(t, limits)
	f.checkFalseAlerts(t)
}

func (f *figures) checkFalseAlerts(t *testing.T) {
	t.Helper()
	if mean := f.mean(falseDrops); mean > 0.1 {
		t.Errorf("%.2f false alerts a year, over 0.1", mean)
	}
}

var secondYearLimits = map[string]float64{twoSummer: 24, twoFrost: 72, bigSummer: 12, bigFrost: 12, slowTwo: 2.5, slowAll: 2.5}

// checkWinterOnly learns 30 days from a day in December or January, and damages the summers that follow.
func checkWinterOnly(t *testing.T, seeds []uint64, generate generator) {
	var f figures
	limits := map[string]float64{falseDrops: 0}
	for _, seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 2))
		start := date(2024, time.December, 10+rng.IntN(40))
		r := generate(seed, start, date(2026, time.September, 15).Sub(start))
		w, done, two := watch(t, settings(30*day, true)), 0, rng.Perm(r.modes)[:2]
		for _, y := range []int{2025, 2026} {
			i := r.at(date(y, time.June, 1).Add(time.Duration(rng.IntN(90*24)) * time.Hour))
			w.run(r.windows[done:i])
			for name, modes := range map[string][]int{twoSummer: two, allSummer: nil} {
				name = fmt.Sprintf("year %d: %s", y-2024, name)
				f.add(name, w.delay(r, i, giveUp, sudden(0.02), modes...).Hours())
				limits[name] = 48
			}
			done = i
		}
		f.countAlerts(t, seed, w.run(r.windows[done:]))
	}
	slices.Sort(f.names)
	f.report(t, limits)
}

// seeds returns those of a study. MODALD_FIRST_SEED picks others.
func seeds(t *testing.T) []uint64 {
	testenv.Study(t)
	first, _ := strconv.ParseUint(os.Getenv("MODALD_FIRST_SEED"), 10, 64)
	all := make([]uint64, studySeeds)
	for i := range all {
		all[i] = first + uint64(i)
	}
	return all
}

func TestSecondYear(t *testing.T) {
	checkSecondYear(t, []uint64{1}, bridges(history.Bridge{NoShapes: true}), true, secondYearLimits)
}

func TestWinterOnly(t *testing.T) { checkWinterOnly(t, []uint64{1}, bridges(history.Bridge{})) }

func TestStudySecondYear(t *testing.T) {
	checkSecondYear(t, seeds(t), bridges(history.Bridge{}), true, secondYearLimits)
}

func TestStudyNoThermometer(t *testing.T) {
	checkSecondYear(t, seeds(t), bridges(history.Bridge{}), false, map[string]float64{twoSummer: 24, twoFrost: 72, bigSummer: 12, bigFrost: 12})
}
