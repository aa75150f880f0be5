package signal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestOneSpanHasTheTextbookModes(t *testing.T) {
	length, modes := girder([]float64{36}, 1, 3)
	for k, m := range modes {
		n := float64(k + 1)
		if ratio := m.shape(length/20) / m.shape(length/4); math.Abs(m.frequencyHz/(n*n)-1) > 1e-3 || math.Abs(ratio-math.Sin(n*math.Pi/20)/math.Sin(n*math.Pi/4)) > 1e-3 {
			t.Errorf("mode %g has %g Hz, and deflections in the ratio %g", n, m.frequencyHz, ratio)
		}
	}
}

func TestDecksDoNotDependOnTheCalls(t *testing.T) {
	whole, parts := Road{Seed: 1}.Start().Next(1000)[3], Road{Seed: 1}.Start()
	if !slices.Equal(whole, slices.Concat(parts.Next(1)[3], parts.Next(649)[3], parts.Next(350)[3])) {
		t.Error("the samples differ")
	}
}

func TestARailwayIsStillBetweenTrains(t *testing.T) {
	samples := Railway{Seed: 1}.Start().Next(600 * deckRateHz)[2]
	if still, peak := stat.StdDev(samples[:30*deckRateHz], nil), floats.Max(samples); peak < 30*still {
		t.Errorf("the rms is %g before the first train, and the peak %g", still, peak)
	}
}
