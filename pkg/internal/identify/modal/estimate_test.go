package modal

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestPositiveMatchesDrawsCutOffAtZero(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, centre := range []float64{-1, 0.5, 3, 20} {
		var draws []float64
		for len(draws) < 100_000 {
			if v := centre + rng.NormFloat64(); v > 0 {
				draws = append(draws, v)
			}
		}
		slices.Sort(draws)
		want := []float64{stat.Mean(draws, nil), stat.StdDev(draws, nil), draws[2500], draws[97500]}
		mean, sd, interval := Positive(centre, 1)
		if got := []float64{mean, sd, interval[0], interval[1]}; floats.Distance(got, want, math.Inf(1)) > 0.03 {
			t.Errorf("centre %v: got %.3f, want %.3f", centre, got, want)
		}
	}
}

func TestLeverageWidensWhenFewBlocksHoldTheEnergy(t *testing.T) {
	even := slices.Repeat([]float64{1}, 50)
	uneven := slices.Concat([]float64{40, 40, 40}, even[3:])
	spread := Spread{Pulls: even}
	if got := newLeverage(even).SD(spread) / math.Sqrt(50); got < 1.03 || got > 1.06 {
		t.Errorf("even blocks widen the sd by %.3f", got)
	}
	if got := newLeverage(uneven).SD(spread) / math.Sqrt(50); got < 1.3 {
		t.Errorf("three strong blocks widen the sd by only %.3f", got)
	}
}

func TestMACIgnoresAComplexFactor(t *testing.T) {
	shape := []complex128{1, 2i, -1}
	if same, other, zero := linalg.MAC(shape, []complex128{3i, -6, -3i}), linalg.MAC(shape, []complex128{1, 0, 1}), linalg.MAC(shape, make([]complex128, 3)); math.Abs(same-1) > 1e-15 || other != 0 || zero != 0 {
		t.Errorf("MAC is %v with a multiple, %v with an orthogonal shape and %v with zeros", same, other, zero)
	}
}
