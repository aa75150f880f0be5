package ssi_test

import (
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/ssi"
)

func TestWarmAndColdFitsAgree(t *testing.T) {
	const samples = 20000
	s := signal.Bridge{Seed: 1}.Start()
	newcomer := signal.Frame{RateHz: s.RateHz, Seed: 1, NoiseRatio: 1e-9}.Start()
	dropped := signal.Conditions{TemperatureC: 10, Drop: []float64{0.05, 0.05, 0.05, 0.05, 0.05}}
	options, most := bridgeBand, 0.0
	for window := range 16 {
		r, modes := record(s, samples), 5
		switch window {
		case 6:
			r.Samples = s.Next(samples, dropped)
		case 9: // of the frame's modes, those at 2.76, 7.96 and 12.19 Hz are new and in the band
			for c, x := range newcomer.Next(samples, signal.Mild()) {
				floats.AddScaled(r.Samples[c], 0.04, x)
			}
			modes = 8
		case 12:
			fill(r.Samples[3], math.NaN())
		}
		warm, cold := identify(t, r, options), identify(t, r, bridgeBand)
		most = max(most, apart(t, warm, cold))
		if warm.Fit.Warm != (window > 0) || cold.Fit.Warm || len(warm.Modes) < modes {
			t.Errorf("window %d: warm is %v, with modes at %v Hz", window, warm.Fit.Warm, frequencies(warm.Modes))
		}
		options.Warm = warm.Next
	}
	t.Logf("warm and cold fits are at most %.1g calibrated sd apart", most)
	if most > 0.2 {
		t.Error("they disagree")
	}
}

func TestStoredWarmStartIsUsedAndADamagedOneIgnored(t *testing.T) {
	stored, err := os.ReadFile("testdata/warm-v1.bin")
	if err != nil {
		t.Fatal(err)
	}
	r, _ := frame(2)
	cold := identify(t, r, ssi.Options{Lags: 8})
	if !identify(t, r, ssi.Options{Lags: 8, Warm: stored}).Fit.Warm {
		t.Error("a warm start of version 1 was not used")
	}
	nans := append([]byte(nil), stored...)
	for i := 40; i < len(nans); i++ {
		nans[i] = 0xff
	}
	for _, damaged := range [][]byte{stored[:len(stored)/2], {9, 9}, nans} {
		if off := apart(t, identify(t, r, ssi.Options{Lags: 8, Warm: damaged}), cold); off > 0.01 {
			t.Errorf("a damaged warm start moved a mode by %.2g sd", off)
		}
	}
}
