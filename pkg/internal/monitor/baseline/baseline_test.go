package baseline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/track"
	"gonum.org/v1/gonum/floats"
)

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

// Adopting a candidate must leave the state that a filter would have had which allowed for the change from its onset.
func TestAdoptingEqualsHavingAllowedForTheChange(t *testing.T) {
	const modes, source, shift, terms, slot = 3, 0, 1, 3, 2
	rng := rand.New(rand.NewPCG(1, 0))
	blind, told := newKalman(modes, terms), newKalman(modes, terms)
	var e evidence
	for i := range 30 {
		h, seen := []float64{1, 1, rng.NormFloat64()}, rng.Perm(modes)[:2]
		y := []float64{rng.NormFloat64() - 2, rng.NormFloat64()}
		for _, k := range []*kalman{blind, told} {
			k.decay([]float64{0.8})
			k.widen(source, 0.36, correlated(modes, 0.5, 0.7))
			if i == 0 {
				k.widen(2, 1, correlated(modes, 1, 0.5))
			}
			if i == 10 && k == told {
				k.widen(shift, 1, correlated(modes, changeSD, 0))
			} else if i == 10 {
				e = newEvidence(k, slot, shift)
			}
			projected, covariance := k.project(h, seen)
			k.update(projected, y, covariance.blend(1, 1, correlated(len(seen), 0.2, 0)).factor())
			if i >= 10 && k == blind {
				e.observe(k, projected)
			}
		}
	}
	x := new(newPattern([]bool{true, true, true}, 0)).explain(e, 1)
	blind.adopt(slot, x.mean, x.precision.inverse())
	for i := range blind.size() {
		if got, want := blind.row(i)[:blind.slot(0)], told.row(i)[:told.slot(0)]; !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("row %d is %v, want %v", i, got, want)
		}
	}
}

// The white noise and a source of 30 hours are drawn from the model itself, with a third of the modes missing.
func TestTheNoiseIsLearned(t *testing.T) {
	const whiteSD, sourceSD = 0.2, 1.0
	rng, now := rand.New(rand.NewPCG(2, 0)), time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
	var b Baseline
	var common float64
	for range 4000 {
		keep := math.Exp(-1 / sources[daysTerm].tauHours)
		common = keep*common + sourceSD*math.Sqrt(1-keep*keep)*rng.NormFloat64()
		f := Frame{Start: now, End: now.Add(time.Hour), Tracks: 3}
		for _, i := range rng.Perm(3)[:2] {
			f.Modes = append(f.Modes, Measurement{i, track.Pole{LogHz: float64(i) + (common+whiteSD*rng.NormFloat64())/100}, math.NaN()})
		}
		b.Step(Config{Learn: 30 * 24 * time.Hour}, f)
		now = f.End
	}
	n := &b.Groups[0].Noise
	// Neighbouring time scales share the source between them.
	white, q, each := math.Sqrt(n.White[0][0]), newMatrix(3), n.covariances()
	for _, own := range each[:seasonTerm] {
		q.blend(1, 1, own)
	}
	if correlation := q[0][1] / math.Sqrt(q[0][0]*q[1][1]); math.Abs(white/whiteSD-1) > 0.3 || math.Abs(math.Sqrt(q[0][0])/sourceSD-1) > 0.4 || correlation < 0.9 || b.Adoptions() > 0 {
		t.Errorf("white sd %.2f, the source %.2f, %d changes", white, q, b.Adoptions())
	}
}

// A source that nothing measures keeps its covariance, however long or short the steps in time are.
func TestSourcesAreStationary(t *testing.T) {
	g, now := &group{Tracks: []int{0, 1}}, time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
	g.grow(newDesign(now, Conditions{}))
	for _, step := range []time.Duration{0, time.Minute, time.Hour, 100 * time.Hour, 2000 * time.Hour} {
		now = now.Add(step)
		g.advance(&sample{Time: now, Hours: 1}, Conditions{})
		for k, q := range g.Noise.covariances() {
			if got := g.Filter.covariance(sources[k].terms[0]); !floats.EqualApprox(slices.Concat(got...), slices.Concat(q...), 1e-5) {
				t.Errorf("after %v, source %d has the covariance %v, want %v", step, k, got, q)
			}
		}
	}
}
