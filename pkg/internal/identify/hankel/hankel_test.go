package hankel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// explicit builds the Hankel columns of a block as rows, with their weights.
func explicit(samples []float64, channels, lags int, b Block) (*mat.Dense, []float64) {
	columns, weights := mat.NewDense(b.Columns(), 2*lags*channels, nil), make([]float64, b.Columns())
	for i := range weights {
		var n int
		n, weights[i] = b.Column(i)
		for lag := range 2 * lags {
			for c := range channels {
				columns.Set(i, lag*channels+c, samples[(n+lag)*channels+c])
			}
		}
	}
	return columns, weights
}

func TestMomentsEqualThoseOfAnExplicitHankelMatrix(t *testing.T) {
	for name, c := range map[string]struct {
		channels, lags int
		whole          Block
	}{
		"whole record":     {3, 5, Block{{0, 391, 1}}},
		"one channel":      {1, 12, Block{{0, 377, 1}}},
		"gaps and weights": {4, 4, Block{{3, 100, 1}, {100, 101, 0.25}, {101, 180, 0.5}, {250, 393, 1}}},
		"many channels":    {28, 12, Block{{3, 100, 1}, {100, 101, 0.25}, {101, 180, 0.5}, {250, 3989, 1}}},
	} {
		t.Run(name, func(t *testing.T) {
			var a *linalg.Arena
			rng := rand.New(rand.NewPCG(1, 1))
			samples := a.Normal(1, (c.whole[len(c.whole)-1].To+2*c.lags-1)*c.channels, rng).Row(0)
			for i := range samples {
				samples[i] += 3
			}
			m := New(a, samples, c.channels, c.lags, c.whole, 7)
			if m.transformPays() != (name == "many channels") {
				t.Error("the lag products went the other way")
			}
			columns, weights := explicit(samples, c.channels, c.lags, c.whole)
			var want mat.SymDense
			stat.CovarianceMatrix(&want, columns, weights)
			total := c.whole.weight()
			for i := range 2 * m.Rows() {
				if mean := stat.Mean(mat.Col(nil, i, columns), weights); math.Abs(m.Mean[i]-mean) > 1e-12 {
					t.Fatalf("mean %d = %v, want %v", i, m.Mean[i], mean)
				}
				for k := range 2 * m.Rows() {
					if got, want := m.Covariance.At(i, k), want.At(i, k)*(total-1)/total; math.Abs(got-want) > 1e-12 {
						t.Fatalf("covariance (%d, %d) = %v, want %v", i, k, got, want)
					}
				}
			}

			filter := a.Normal(m.Rows(), 3, rng)
			sums, seen := m.BlockSums(a, filter), 0
			for b, block := range m.Blocks {
				columns, weights := explicit(samples, c.channels, c.lags, block)
				seen += len(weights)
				all := linalg.View(len(weights), 2*m.Rows(), columns.RawMatrix().Data)
				states := a.Mul(all.ColRange(0, m.Rows()), filter)
				states.ScaleRows(weights)
				want := a.Mul(states.T(), all.ColRange(m.Rows(), all.Cols))
				for i := range want.Rows {
					for k, got := range sums.Row(i*len(m.Blocks) + b) {
						if math.Abs(got-want.At(i, k)/total) > 1e-12 {
							t.Fatalf("block %d, state %d, row %d = %v, want %v", b, i, k, got, want.At(i, k)/total)
						}
					}
				}
			}
			if seen != m.Columns {
				t.Errorf("the blocks hold %d columns of %d", seen, m.Columns)
			}
		})
	}
}

func TestTransformGivesTheDirectLagProducts(t *testing.T) {
	var a *linalg.Arena
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		m := &Moments{Channels: 1 + rng.IntN(9), Lags: 1 + rng.IntN(7), weight: 100}
		var block Block
		for at := 0; len(block) == 0 || rng.IntN(8) > 0; at = block[len(block)-1].To {
			at += rng.IntN(2) * rng.IntN(500)
			block = append(block, Span{at, at + 1 + rng.IntN(200), rng.Float64()})
		}
		m.samples = a.Normal(1, (block[len(block)-1].To+2*m.Lags-1)*m.Channels, rng).Row(0)
		got, want := a.Mat(m.Channels, 2*m.Rows()), a.Mat(m.Channels, 2*m.Rows())
		m.newTransform(a).add(got, block)
		m.addDirectly(want, block)
		if got.Add(-1, want); got.Dot(got) > 1e-24 {
			t.Fatalf("%d channels, %d lags, spans %v: off by %g", m.Channels, m.Lags, block, math.Sqrt(got.Dot(got)))
		}
	}
}
