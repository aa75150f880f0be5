package ssi_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/ssi"
)

// synthesis makes small records mode by mode.
type synthesis struct {
	rng     *rand.Rand
	rateHz  float64
	samples int
}

// part is one mode's motion, and how much of it each channel has.
type part struct{ motion, shape []float64 }

func newSynthesis(seed uint64, rateHz float64, samples int) synthesis {
	return synthesis{rand.New(rand.NewPCG(seed, 11)), rateHz, samples}
}

func (s synthesis) pole(hz, damping float64) complex128 {
	return complex(-damping, math.Sqrt(1-damping*damping)) * complex(2*math.Pi*hz, 0)
}

// mode is a displacement of unit variance under white noise.
func (s synthesis) mode(hz, damping float64, shape ...float64) part {
	motion, step := make([]float64, s.samples), cmplx.Exp(s.pole(hz, damping)/complex(s.rateHz, 0))
	var state complex128
	for i := -s.samples; i < s.samples; i++ {
		state = state*step + complex(s.rng.NormFloat64(), 0)
		motion[max(0, i)] = imag(state)
	}
	floats.Scale(1/stat.StdDev(motion, nil), motion)
	return part{motion, shape}
}

// blow is a free decay from the given second on.
func (s synthesis) blow(second, hz, damping float64, shape ...float64) part {
	motion := make([]float64, s.samples)
	for i := range motion {
		motion[i] = imag(cmplx.Exp(s.pole(hz, damping) * complex(max(0, float64(i)/s.rateHz-second), 0)))
	}
	return part{motion, shape}
}

func (s synthesis) record(noiseSD float64, parts ...part) ssi.Record {
	r := ssi.Record{RateHz: s.rateHz}
	for c := range parts[0].shape {
		x := make([]float64, s.samples)
		for i := range x {
			x[i] = noiseSD * s.rng.NormFloat64()
		}
		for _, p := range parts {
			floats.AddScaled(x, p.shape[c], p.motion)
		}
		r.Samples = append(r.Samples, x)
	}
	return r
}

// modeAt returns the mode within 2% of a frequency, or nil.
func modeAt(result *ssi.Result, hz float64) *ssi.Mode {
	if i := slices.IndexFunc(result.Modes, func(m ssi.Mode) bool { return math.Abs(m.FrequencyHz/hz-1) < 0.02 }); i >= 0 {
		return &result.Modes[i]
	}
	return nil
}

func wantOnly(t *testing.T, result *ssi.Result, hz ...float64) {
	t.Helper()
	if len(result.Modes) != len(hz) || slices.ContainsFunc(hz, func(f float64) bool { return modeAt(result, f) == nil }) {
		t.Errorf("modes at %v Hz, want %v; warnings %q", frequencies(result.Modes), hz, result.Warnings)
	}
}

func warns(result *ssi.Result, words string) bool {
	return slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.Contains(w, words) })
}
