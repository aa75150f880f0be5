package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

var heap *linalg.Arena

func noise(seed uint64, n int) []float64 {
	return heap.Normal(1, n, rand.New(rand.NewPCG(seed, 1))).Row(0)
}

func TestDecimatorKeepsTheBandAndKeepsNoiseWhite(t *testing.T) {
	for _, factor := range []int{2, 3, 6, 97} {
		d := NewDecimator(factor)
		for f := 0.0; f < float64(min(factor, 5)); f += 0.01 { // in units of the new Nyquist frequency
			var response complex128
			for i, tap := range d.taps {
				response += cmplx.Rect(tap, math.Pi*f*float64(i)/float64(factor))
			}
			if gain := cmplx.Abs(response); f <= MaxFill && math.Abs(gain-1) > 1e-3 || f >= 2-MaxFill && gain > 1e-4 {
				t.Fatalf("factor %d: the gain at %.2f is %.2g", factor, f, gain)
			}
		}
		for lag := factor; lag < len(d.taps); lag += factor {
			if r := kernel.Dot(d.taps[lag:], d.taps) / kernel.Dot(d.taps, d.taps); math.Abs(r) > 1e-4 {
				t.Fatalf("factor %d: white noise comes out with correlation %.2g at lag %d", factor, r, lag/factor)
			}
		}
		if got := DecimatedLen(SamplesFor(50, factor), factor); got != 50 {
			t.Errorf("factor %d: the samples for 50 outputs give %d", factor, got)
		}
		d.Apply(make([]float64, 50), make([]float64, SamplesFor(50, factor)))
	}
}

func TestDetrendRemovesALine(t *testing.T) {
	want := noise(1, 500)
	Detrend(want)
	got := slices.Clone(want)
	for i := range got {
		got[i] += 9.81 - 0.03*float64(i)
	}
	if Detrend(got); !floats.EqualApprox(got, want, 1e-11) {
		t.Error("a line was left")
	}
}

func TestBurstWeightsFollowTheDrive(t *testing.T) {
	x := noise(2, 6400)
	if weights := BurstWeights([][]float64{x}, 16, 5); floats.Min(weights) < 1 {
		t.Errorf("steady noise has a weight of %v", floats.Min(weights))
	}
	floats.Scale(5, x[3200:3520])
	weights := BurstWeights([][]float64{x}, 16, 5)
	if weights[100] != 1 || weights[300] != 1 || weights[208] != 1.0/16 {
		t.Errorf("weights before, in and after a burst of 25 times the power: %v %v %v", weights[100], weights[208], weights[300])
	}
}

func TestWelchFindsOneSourceAtAPeak(t *testing.T) {
	channels := [][]float64{noise(3, 4096), noise(4, 4096)}
	for i := range channels[0] {
		channels[0][i] += 3 * math.Sin(2*math.Pi*float64(i)*32/256)
		channels[1][i] += 3 * math.Cos(2*math.Pi*float64(i)*32/256)
	}
	w := NewWelch(heap, channels, 256, 20)
	if peak := floats.MaxIdx(w.Power()); peak != 32 {
		t.Errorf("the peak is at bin %d", peak)
	}
	if values := w.SingularValues(heap, 32, 2); values[0] < 300*values[1] {
		t.Errorf("singular values at the peak: %v", values)
	}
}
