package study

import (
	"context"
	"errors"
	"math"
	"testing"
)

func quickLab() *lab { return &lab{Size: Quick(), seed: 1, progress: func(int, int) {}} }

func TestVBAgreesWithGibbsAndThePapersPriorLowersDamping(t *testing.T) {
	c, err := compareMethods(t.Context(), quickLab())
	if err != nil {
		t.Fatal(err)
	}
	for k := range frameModes {
		for _, q := range quantities() {
			gibbs, sd, _ := q.fitted(c.gibbs[k])
			if vb, _, _ := q.fitted(c.vb[k]); math.Abs(vb-gibbs) > 0.3*sd {
				t.Errorf("mode %d, %s: VB %g, Gibbs %g ± %g", k+1, q.label, vb, gibbs, sd)
			}
		}
		if paper, own, classical := c.vb[k].Damping, c.defaultPrior[k].Damping, c.classical[k].Damping; paper > 0.9*classical || math.Abs(own/classical-1) > 0.01 {
			t.Errorf("mode %d: damping %g with the paper's prior, %g with the default, %g by SSI", k+1, paper, own, classical)
		}
	}
}

func TestSDFallsWithTheRootOfTheLength(t *testing.T) {
	r, err := varyLength(t.Context(), quickLab())
	if err != nil {
		t.Fatal(err)
	}
	last := len(r.powers) - 1
	want := math.Sqrt(float64(int(1) << (r.powers[last] - r.powers[0])))
	for k := range frameModes {
		if got := r.defaultPrior[0][k].ModelFrequencySDHz / r.defaultPrior[last][k].ModelFrequencySDHz; got < want/1.5 || got > want*1.5 {
			t.Errorf("mode %d: the sd fell %.2f times, want about %.2f", k+1, got, want)
		}
	}
}

func TestCalibratedIntervalsCoverWhereThePapersDoNot(t *testing.T) {
	r, err := repeatRecords(t.Context(), quickLab())
	if err != nil {
		t.Fatal(err)
	}
	var calibrated, model float64
	for k := range frameModes {
		c, m := coverage(r.defaultPrior, k)
		calibrated, model = calibrated+c/frameModes, model+m/frameModes
	}
	// Of 80 true 95% intervals, fewer than 68 cover about once in 2,000 tries.
	if calibrated < 0.85 || model > 0.75 {
		t.Errorf("calibrated intervals cover %.2f, the paper's %.2f", calibrated, model)
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Run(ctx, Quick(), 1, func(int, int) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
