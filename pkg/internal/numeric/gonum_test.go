package numeric_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/numeric/dsp"
	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// beside times both in turn on one thread, and reports the ratio of their best times, which other load disturbs least.
func beside(b *testing.B, name string, ours, gonum func()) {
	b.Run(name, func(b *testing.B) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		best := [2]time.Duration{math.MaxInt64, math.MaxInt64}
		for b.Loop() {
			for i, f := range []func(){ours, gonum} {
				start := time.Now()
				f()
				best[i] = min(best[i], time.Since(start))
			}
		}
		b.ReportMetric(float64(best[0]), "ns/op")
		b.ReportMetric(float64(best[1])/float64(best[0]), "gonum/ours")
	})
}

func dense(m linalg.Mat) *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: m.RowStep, Data: m.Data})
	return &d
}

// BenchmarkMatrices has the sizes of a window of 7 channels at 20 lags.
func BenchmarkMatrices(b *testing.B) {
	const n, states = 140, 30
	a, rng := linalg.NewArena(), rand.New(rand.NewPCG(1, 1))
	x, y := a.Normal(n, n, rng), a.Normal(n, n, rng)
	s := a.Gram(a.Normal(4*n, n, rng))
	root, err := a.Cholesky(s)
	if err != nil {
		b.Fatal(err)
	}
	released := func(f func()) func() {
		return func() {
			defer a.Release(a.Mark())
			f()
		}
	}
	symmetric, triangle := mat.NewSymDense(n, s.Data), blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: n, Stride: root.RowStep, Data: root.Data}
	out, gram := mat.NewDense(n, n, nil), mat.NewSymDense(n, nil)
	var cholesky mat.Cholesky
	var eigen mat.EigenSym

	beside(b, "product", released(func() { a.Mul(x, y) }), func() { out.Mul(dense(x), dense(y)) })
	beside(b, "gram", released(func() { a.Gram(x) }), func() { gram.SymOuterK(1, dense(x).T()) })
	beside(b, "cholesky", released(func() { a.Cholesky(s) }), func() { cholesky.Factorize(symmetric) })
	beside(b, "triangular solve", released(func() { root.SolveT(a.Clone(x)) }), func() {
		out.Copy(dense(x))
		blas64.Trsm(blas.Left, blas.Trans, 1, triangle, out.RawMatrix())
	})
	beside(b, "symmetric eigen", released(func() { a.SymEigen(s) }), func() { eigen.Factorize(symmetric, true) })

	// The leading pairs are sought from those of a like matrix, as in a warm start with 32 channels.
	const wide = 640
	signal := a.Gram(a.Normal(states, wide, rng))
	noisy := func() linalg.Mat {
		m := a.Gram(a.Normal(2*wide, wide, rng))
		m.Add(20, signal)
		return m
	}
	before, err := a.SymEigen(noisy())
	if err != nil {
		b.Fatal(err)
	}
	now := noisy()
	beside(b, "leading eigen", released(func() {
		if _, ok := a.Leading(now, before.Vectors.RowRange(0, states), func([]float64) int { return states }); !ok {
			b.Fatal("the leading pairs were not found")
		}
	}), func() { eigen.Factorize(mat.NewSymDense(wide, mat.DenseCopyOf(dense(now)).RawMatrix().Data), true) })
}

func BenchmarkVectors(b *testing.B) {
	const n, taps, repeats = 1024, 64, 100
	var a *linalg.Arena
	rng := rand.New(rand.NewPCG(1, 1))
	x, y, out := a.Normal(1, n, rng).Row(0), a.Normal(1, n, rng).Row(0), make([]float64, n)
	often := func(f func()) func() {
		return func() {
			for range repeats {
				f()
			}
		}
	}
	beside(b, "dot", often(func() { kernel.Dot(x, y) }), often(func() { floats.Dot(x, y) }))
	beside(b, "rotation", often(func() { kernel.Rotate(x, y, 0.6, 0.8) }), often(func() {
		blas64.Rot(blas64.Vector{N: n, Inc: 1, Data: x}, blas64.Vector{N: n, Inc: 1, Data: y}, 0.6, 0.8)
	}))
	beside(b, "decimation", often(func() { kernel.Decimate(out[:(n-taps)/2], x, y[:taps], 2) }), often(func() {
		for i := range (n - taps) / 2 {
			out[i] = floats.Dot(x[2*i:][:taps], y[:taps])
		}
	}))
	times := floats.Span(make([]float64, n), 0, n-1)
	beside(b, "detrend", often(func() { dsp.Detrend(x) }), often(func() {
		mean, slope := stat.LinearRegression(times, x, nil, false)
		floats.AddScaled(x, -slope, times)
		floats.AddConst(-mean, x)
	}))
}

// BenchmarkSingularValues compares the three largest of a cross-spectral matrix with the eigenvalues of its real form.
func BenchmarkSingularValues(b *testing.B) {
	const channels, length, segments = 8, 64, 24
	a, rng := linalg.NewArena(), rand.New(rand.NewPCG(1, 1))
	var samples [][]float64
	for range channels {
		samples = append(samples, a.Normal(1, length*segments, rng).Row(0))
	}
	w := dsp.NewWelch(a, samples, length, segments)
	var gram mat.SymDense
	var eigen mat.EigenSym
	beside(b, "8 channels", func() { w.SingularValues(a, 5, 3) }, func() {
		gram.SymOuterK(1, dense(w.Bin(5)).T())
		eigen.Factorize(&gram, false)
	})
}
