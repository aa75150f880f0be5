package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func noise(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func TestMulAddMatchesDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		m, n, k := 1+rng.IntN(11), 1+rng.IntN(40), 1+rng.IntN(450)
		a := Matrix{m, k, k + 1, 1, noise(rng, (m+1)*(k+1))}
		if trial%2 == 0 {
			a.RowStep, a.ColStep = 1, m
		}
		b := Matrix{k, n, 1 + rng.IntN(n+3), 1, nil} // rows may overlap
		b.Data = noise(rng, (k-1)*b.RowStep+n)
		start := noise(rng, m*(n+5))
		want := slices.Clone(start)
		for i := range m {
			for j := range n {
				for p := range k {
					want[i*(n+5)+j] -= 0.5 * a.Data[i*a.RowStep+p*a.ColStep] * b.Data[p*b.RowStep+j]
				}
			}
		}
		for name, mul := range map[string]func(Matrix, float64, Matrix, Matrix){"chosen": MulAdd, "plain": mulAddPlain} {
			c := Matrix{m, n, n + 5, 1, slices.Clone(start)}
			mul(c, -0.5, a, b)
			if !floats.EqualApprox(c.Data, want, 1e-11) {
				t.Fatalf("%s kernel is wrong for %d×%d×%d", name, m, k, n)
			}
		}
	}
}

func TestDotAndDecimateMatchPlain(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := range 70 {
		step, outputs := 1+rng.IntN(7), 1+rng.IntN(14)
		taps, src := noise(rng, n), noise(rng, (outputs-1)*step+max(1, n))
		if got, want := Dot(taps, src), floats.Dot(taps, src[:n]); math.Abs(got-want) > 1e-12 {
			t.Errorf("Dot of %d = %v, want %v", n, got, want)
		}
		got, want := make([]float64, outputs), make([]float64, outputs)
		Decimate(got, src, taps, step)
		decimatePlain(want, src, taps, step)
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("Decimate with %d taps = %v, want %v", n, got, want)
		}
	}
}

func TestRotateMatchesPlain(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for n := range 20 {
		got := noise(rng, 2*n+1)
		want := slices.Clone(got)
		Rotate(got[:n], got[n:], 0.6, -0.8)
		rotatePlain(want[:n], want[n:], 0.6, -0.8)
		if !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("Rotate of %d = %v, want %v", n, got, want)
		}
	}
}

func TestMulAddRefusesShortData(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a matrix that reaches beyond its data was accepted")
		}
	}()
	square := func(n int) Matrix { return Matrix{4, 4, 4, 1, make([]float64, n)} }
	MulAdd(square(16), 1, square(16), square(15))
}

// BenchmarkLagProducts forms 40 lag products of 7 channels.
func BenchmarkLagProducts(b *testing.B) {
	const channels, width, samples = 7, 280, 1310
	y := noise(rand.New(rand.NewPCG(3, 3)), samples*channels+width)
	c := Matrix{channels, width, width, 1, make([]float64, channels*width)}
	for name, mul := range map[string]func(Matrix, float64, Matrix, Matrix){"chosen": MulAdd, "plain": mulAddPlain} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mul(c, 1, Matrix{channels, samples, 1, channels, y}, Matrix{samples, width, channels, 1, y})
			}
			b.ReportMetric(2*channels*width*samples*float64(b.N)/float64(b.Elapsed()), "GFlop/s")
		})
	}
}

func BenchmarkDecimate(b *testing.B) {
	rng := rand.New(rand.NewPCG(4, 4))
	taps, src, dst := noise(rng, 64), noise(rng, 60064), make([]float64, 30000)
	for name, filter := range map[string]func(_, _, _ []float64, _ int){"chosen": Decimate, "plain": decimatePlain} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				filter(dst, src, taps, 2)
			}
		})
	}
}
