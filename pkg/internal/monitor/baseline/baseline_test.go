package baseline

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/modald/modald/pkg/internal/monitor/track"
)

func TestRegressionIsTheConjugatePosterior(t *testing.T) {
	const n, noise = 4, 0.3
	rng := rand.New(rand.NewPCG(1, 0))
	priorSD := []float64{2, 1, 0.5, 0.1}
	random := func() []float64 { return []float64{1, rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()} }
	var r regression
	precision, moment := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i, sd := range priorSD {
		precision.SetSym(i, i, 1/(sd*sd))
	}
	for range 12 {
		u, y, weight := random(), rng.NormFloat64(), rng.Float64()
		r.add(u, y, weight)
		precision.SymRankOne(precision, weight/noise, mat.NewVecDense(n, u))
		moment.AddScaledVec(moment, weight*y/noise, mat.NewVecDense(n, u))
	}
	var covariance mat.Dense
	if err := covariance.Inverse(precision); err != nil {
		t.Fatal(err)
	}
	u := mat.NewVecDense(n, random())
	mean, variance := r.predict(design{u.RawVector().Data, priorSD}, noise)
	if math.Abs(mean-mat.Inner(u, &covariance, moment)) > 1e-12 || math.Abs(variance-mat.Inner(u, &covariance, u)) > 1e-12 {
		t.Errorf("got %g and %g, want %g and %g", mean, variance, mat.Inner(u, &covariance, moment), mat.Inner(u, &covariance, u))
	}
}

func TestScatterMarginalisesMissingModes(t *testing.T) {
	const own = 0.001
	rng, loadings := rand.New(rand.NewPCG(2, 0)), []float64{0.01, 0.02, 0.015}
	var s scatter
	for range 5000 {
		var places []int
		var residuals []float64
		source := rng.NormFloat64()
		for i, loading := range loadings {
			if rng.Float64() > 0.2 {
				places, residuals = append(places, i), append(residuals, loading*source+own*rng.NormFloat64())
			}
		}
		s.add(len(loadings), places, residuals, 1)
	}
	// Twice the first mode less the second has no source in it.
	rest := 4*s.covariance(0, 0) - 4*s.covariance(0, 1) + s.covariance(1, 1)
	if math.Abs(s.covariance(1, 2)/(0.02*0.015)-1) > 0.05 || math.Abs(math.Sqrt(rest/5)/own-1) > 0.2 {
		t.Errorf("covariance %g, own sd %g", s.covariance(1, 2), math.Sqrt(rest/5))
	}
}

func TestShiftedModesAreNoWitnesses(t *testing.T) {
	covariance := make(symmetric, triangle(5))
	for i := range covariance {
		covariance[i] = square(0.03)
	}
	for i := range 5 {
		covariance.row(i)[i] += square(0.002)
	}
	w := chooseWitnesses(covariance, []float64{0.04, 0.02, 0.04, 0.02, 0.04}, nil)
	for i := range 5 {
		if mean, variance := w.expect(i); math.Abs(mean-0.04) > 1e-3 || variance > square(0.003) || w.aside[i] != (i%2 == 1) {
			t.Errorf("mode %d: expected %g ± %g, set aside %t", i, mean, math.Sqrt(variance), w.aside[i])
		}
	}
}

func TestRecentDropsOutliersAndFollowsSteps(t *testing.T) {
	var r recent
	for i, c := range []struct {
		value, level float64
		accepted     bool
	}{{0, 0, true}, {0, 0, true}, {9, 0, false}, {0, 0, true}, {9, 0, false}, {-9, 0, false}, {-11, -10, true}} {
		if accepted := r.add(newSample(c.value, 0, 1, 0), fewestAveraged); accepted != c.accepted || r.level().value != c.level {
			t.Fatalf("sample %d: accepted %t, level %g", i, accepted, r.level().value)
		}
	}
}

// plain is a structure of three modes that follow one temperature and one other channel in a straight line.
type plain struct {
	Baseline
	weather Weather
	cfg     Config
	rng     *rand.Rand
	hour    int
}

func (p *plain) step(meanC, sd float64) (readings []Reading, measuredHz []float64) {
	p.hour++
	celsius, load := meanC+5*math.Sin(float64(p.hour)/3.8)+3*math.Sin(float64(p.hour)/41), 50+50*math.Sin(float64(p.hour)/23)
	f := Frame{Start: time.Unix(int64(p.hour)*3600, 0), End: time.Unix(int64(p.hour+1)*3600, 0)}
	f.Conditions, _ = p.weather.Step(p.cfg, f.End, map[string]float64{"t": celsius, "load": load})
	for i := range 3 {
		logHz := float64(i) - 0.0008*celsius - 0.00005*load + sd*p.rng.NormFloat64()
		f.Modes = append(f.Modes, Measurement{i, track.Pole{LogHz: logHz, Variance: sd * sd}})
		measuredHz = append(measuredHz, math.Exp(logHz))
	}
	return p.Step(p.cfg, f, false), measuredHz
}

func learnedPlain() *plain {
	p := &plain{cfg: Config{[]string{"load", "t"}, "t", 30 * day}, rng: rand.New(rand.NewPCG(3, 0))}
	for p.Learned.IsZero() {
		p.step(18, 0.002)
	}
	return p
}

func TestExplanationGivesTheTrueSlopes(t *testing.T) {
	p := learnedPlain()
	e, ranges := p.Explain(p.cfg, &p.weather, 1), p.Ranges(p.cfg, &p.weather)
	if len(e.Effects) != 2 || math.Abs(e.Effects[0].PercentPerUnit+0.08) > 0.01 || math.Abs(e.Effects[1].PercentPerUnit+0.005) > 0.001 {
		t.Errorf("effects %+v, want -0.08 and -0.005", e.Effects)
	}
	if !e.Watched || math.Abs(e.ScatterPercent-0.2) > 0.04 || e.DetectablePercent < 0.2 || e.DetectablePercent > 0.5 {
		t.Errorf("got %+v", e)
	}
	if len(ranges) != 2 || math.Abs(ranges[0].Min-10) > 0.5 || math.Abs(ranges[0].Max-26) > 0.5 {
		t.Errorf("ranges %+v", ranges)
	}
}

func TestIntervalsHoldHealthyWindowsOfAnyPrecision(t *testing.T) {
	for _, sd := range []float64{0.002, 0.01} {
		p, inside := learnedPlain(), 0.0
		const windows = 1000
		for range windows {
			if readings, hz := p.step(18, sd); readings[0].ExpectedLoHz < hz[0] && hz[0] < readings[0].ExpectedHiHz {
				inside++
			}
		}
		if share := inside / windows; share < 0.92 || share > 0.985 {
			t.Errorf("with sd %g the interval holds %.3f of windows", sd, share)
		}
	}
}

func TestNewConditionsAreLearnedAndKnownOnesAreNot(t *testing.T) {
	p := learnedPlain()
	learn := func(meanC float64) (windows int, news bool) {
		before := p.Windows
		for range 30 * 24 {
			p.step(meanC, 0.002)
			news = news || p.Unlearned(p.cfg) != ""
		}
		return p.Windows - before, news
	}
	if windows, news := learn(32); windows < 200 || !news {
		t.Errorf("in a heat wave it learned %d windows, and said so: %t", windows, news)
	}
	if windows, _ := learn(20); windows > 60 {
		t.Errorf("in known conditions it learned %d windows", windows)
	}
}

func TestGuessThermometer(t *testing.T) {
	for want, names := range map[string][]string{
		"deck_temp": {"humidity", "x", "deck_temp", "air_temp"},
		"T1":        {"tilt", "T1"},
		"deck":      {"wind_speed", "deck"},
		"":          {"RH", "traffic"},
	} {
		if got := GuessThermometer(names); got != want {
			t.Errorf("%v: got %q, want %q", names, got, want)
		}
	}
}
