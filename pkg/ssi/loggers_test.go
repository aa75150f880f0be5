package ssi_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/ssi"
)

func TestMagnitudeIsNoSensor(t *testing.T) {
	for _, gravity := range []float64{0, 9.81} {
		s := newSynthesis(1, 100, 12000)
		r := s.record(0.05, s.mode(3, 0.01, 0.2, 0.3, 1))
		floats.AddConst(gravity, r.Samples[2])
		length := make([]float64, s.samples)
		for i := range length {
			length[i] = math.Round(1e3*math.Hypot(math.Hypot(r.Samples[0][i], r.Samples[1][i]), r.Samples[2][i])) / 1e3
		}
		r.Samples = append(r.Samples, length)
		result := identify(t, r, ssi.Options{})
		if wantOnly(t, result, 3); len(result.Faults) != 1 || !result.Faults[0].LeftOut || !warns(result, "ch4 is no sensor but the magnitude of ch1, ch2 and ch3") {
			t.Errorf("gravity %g: faults %+v", gravity, result.Faults)
		}
	}
}

func TestTwoVerticalSensorsAreNoMagnitude(t *testing.T) {
	s := newSynthesis(1, 100, 12000)
	r := s.record(0.002, s.mode(3, 0.01, 0.002, 0.003, 0.05, 0.05))
	floats.AddConst(9.81, r.Samples[2])
	floats.AddConst(9.81, r.Samples[3])
	if result := identify(t, r, ssi.Options{}); len(result.Faults) > 0 {
		t.Errorf("faults %+v", result.Faults)
	}
}

func TestCoarseConverterIsNoStuckSensor(t *testing.T) {
	for seed := range uint64(5) {
		s := newSynthesis(seed, 100, 30000)
		r := s.record(0.15, s.mode(3, 0.01, 0.15))
		for i, v := range r.Samples[0] {
			r.Samples[0][i] = math.Round(v)
		}
		result := identify(t, r, ssi.Options{})
		if wantOnly(t, result, 3); len(result.Faults) > 0 || !warns(result, "step of its converter") {
			t.Errorf("warnings %q", result.Warnings)
		}
	}
}

func TestSlidingClocksSplitNoMode(t *testing.T) {
	const finer = 20
	for _, c := range []struct {
		skew float64
		says string
	}{{100e-6, "ch3 100 ppm slower"}, {-400e-6, "ch3 400 ppm faster"}} {
		s := newSynthesis(2, 50*finer, 30100*finer)
		fine := s.record(0, s.mode(8, 0.01, 1, 0.5, 0.8), s.mode(13, 0.01, 0.3, -0.6, 0.4))
		r := ssi.Record{RateHz: 50, Samples: make([][]float64, 3)}
		for ch, pace := range []float64{1, 1, 1 + c.skew} {
			for i := range 30000 {
				at, share := math.Modf(float64(i*finer) * pace)
				x := fine.Samples[ch][int(at):]
				r.Samples[ch] = append(r.Samples[ch], x[0]+share*(x[1]-x[0])+0.1*s.rng.NormFloat64())
			}
		}
		result := identify(t, r, ssi.Options{})
		if wantOnly(t, result, 8, 13); !warns(result, c.says) {
			t.Errorf("warnings %q, want %q", result.Warnings, c.says)
		} else if m := modeAt(result, 8); m != nil && math.Hypot(m.ShapeRe[2]-0.8, m.ShapeIm[2]) > 0.03 {
			t.Errorf("the shape is %v + i%v", m.ShapeRe, m.ShapeIm)
		}
	}
}

func TestClosePairIsNoClockError(t *testing.T) {
	for seed := range uint64(5) {
		s := newSynthesis(seed, 20, 20000)
		result := identify(t, s.record(0.2, s.mode(1.23, 0.01, 0.8, -0.6, 0.7), s.mode(1.243, 0.011, 0.6, 0.8, 0.5)), ssi.Options{})
		if len(result.Modes) != 2 || len(result.Warnings) > 0 {
			t.Errorf("modes at %v Hz, warnings %q", frequencies(result.Modes), result.Warnings)
		}
	}
}

func TestNoModeLiesBeyondTheLimits(t *testing.T) {
	for seed := range uint64(8) {
		r := whiteNoise(seed, 1, 5000)
		floats.Scale(500, r.Samples[0][1300:1330])
		var held []float64
		for _, v := range r.Samples[0] {
			held = append(held, v, v, v, v)
		}
		modes := identify(t, ssi.Record{RateHz: 4000, Samples: [][]float64{held}}, ssi.Options{}).Modes
		if slices.ContainsFunc(modes, func(m ssi.Mode) bool { return m.Damping > 0.1 || m.FrequencySDHz > 0.015*m.FrequencyHz }) {
			t.Errorf("%+v", modes)
		}
	}
}
