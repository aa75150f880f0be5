package ssi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/ssi"
)

// losses are ways to lose a tenth of a record's samples.
var losses = []struct {
	name string
	lose func(r ssi.Record, rng *rand.Rand)
}{
	{"single samples of single channels", func(r ssi.Record, rng *rand.Rand) {
		for _, x := range r.Samples {
			loseRuns([][]float64{x}, func() (int, int) { return int(9.5 * rng.ExpFloat64()), 1 })
		}
	}},
	{"bursts of 1 to 60 samples", func(r ssi.Record, rng *rand.Rand) {
		loseRuns(r.Samples, func() (int, int) { return int(275 * rng.ExpFloat64()), 1 + rng.IntN(60) })
	}},
	{"5 samples in every 50", func(r ssi.Record, _ *rand.Rand) { loseRuns(r.Samples, func() (int, int) { return 45, 5 }) }},
	{"40 samples in every 400", func(r ssi.Record, _ *rand.Rand) { loseRuns(r.Samples, func() (int, int) { return 360, 40 }) }},
}

// loseRuns keeps and loses samples of all the channels in turn, as many as next says.
func loseRuns(channels [][]float64, next func() (kept, lost int)) {
	for at, n := 0, len(channels[0]); at < n; {
		kept, lost := next()
		for _, x := range channels {
			fill(x[min(n, at+kept):min(n, at+kept+lost)], math.NaN())
		}
		at += kept + lost
	}
}

func TestLostSamplesCostOnlyThemselves(t *testing.T) {
	for _, loss := range losses {
		t.Run(loss.name, func(t *testing.T) {
			r, truth := frame(12)
			whole := identify(t, r, ssi.Options{})
			loss.lose(r, rand.New(rand.NewPCG(1, 1)))
			result := identify(t, r, ssi.Options{})
			if wantModes(t, result, truth); t.Failed() {
				return
			}
			widening := 0.0
			for i, m := range result.Modes {
				widening += m.FrequencySDHz / whole.Modes[i].FrequencySDHz / float64(len(truth))
			}
			if widening < 0.9 || widening > 1.35 {
				t.Errorf("the sd is %.2f times that of the whole record", widening)
			}
		})
	}
}

func TestPausesAddNoPole(t *testing.T) {
	for _, rateHz := range []int{200, 2000} {
		s := newSynthesis(1, float64(rateHz), 100*rateHz)
		r := s.record(0.1, s.mode(3, 0.01, 1, 0.6, 0.2), s.mode(11, 0.01, 0.5, -0.8, 0.4))
		loseRuns(r.Samples, func() (int, int) { return rateHz * 9 / 10, rateHz / 10 })
		wantOnly(t, identify(t, r, bridgeBand), 3, 11)
	}
}

func TestGapAtABlowLosesNoMode(t *testing.T) {
	s := newSynthesis(1, 2000, 20000)
	r := s.record(0.001, s.blow(1.35, 12, 0.013, 0.02), s.blow(1.35, 26, 0.008, 0.01), s.blow(1.35, 120, 0.2, 1))
	fill(r.Samples[0][2705:2737], math.NaN())
	wantOnly(t, identify(t, r, ssi.Options{BandHz: [2]float64{5, 40}}), 12, 26)
}

func TestStudyLostSamples(t *testing.T) {
	testenv.Study(t)
	for i, loss := range losses {
		var c coverage
		for seed := range uint64(300) {
			s := signal.Frame{Seed: seed + uint64(1000*i)}.Start()
			r := record(s, 1<<14)
			loss.lose(r, rand.New(rand.NewPCG(seed, 3)))
			c.add(identify(t, r, ssi.Options{}), s.Modes(signal.Mild()))
		}
		t.Logf("frame, losing %s: %v", loss.name, &c)
		c.wantCovered(t, "frequency", ofFrequency)
		c.wantCovered(t, "damping", ofDamping)
		c.wantCovered(t, "shape", ofShape)
		c.wantFound(t)
	}
}
