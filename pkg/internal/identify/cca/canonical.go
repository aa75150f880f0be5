// Package cca fits the paper's latent model x = Wz + μ + noise to the moments of a Hankel matrix: in closed
// form (equations 7 and 8, which is Appendix A's SSI-Cov), by variational Bayes (Algorithm 2) and by Gibbs
// sampling (Algorithm 1). No step depends on the length of the record.
package cca

import (
	"fmt"
	"math"

	"github.com/modald/modald/pkg/internal/identify/hankel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// The two views of x, in the order of the Hankel rows.
const (
	Past = iota
	Future
	views
)

// ridge is a white noise, relative to a channel's variance, that is taken to lie under every record. It keeps
// the covariance invertible when channels depend on each other or the spectrum has an empty stretch.
const ridge = 1e-8

// Canonical is the canonical correlation analysis of past and future (equation 3), which every order and
// every method shares.
type Canonical struct {
	// Correlations are the leading canonical correlations, falling.
	Correlations []float64
	// Filter turns the past into the canonical states, which have unit variance: states = Filterᵀ·past.
	Filter linalg.Mat
	// Significant counts the Correlations that stand out from chance, which rarely passes NoiseEdge.
	Significant int
	NoiseEdge   float64
	// Warm tells whether the start that was given led to the answer.
	Warm bool

	arena   *linalg.Arena
	moments *hankel.Moments
	// roots are the Cholesky factors of each view's covariance, and cross the covariance of the whitened
	// future and past.
	roots [views]linalg.Upper
	cross linalg.Mat
	// loadings is the covariance of each view with its own canonical variates, Σ^½·V.
	loadings [views]linalg.Mat
}

// Analyse finds the first need(noise, squared correlations so far) canonical pairs of m. If start has any
// columns, it is the Filter of an earlier record, and the search begins there; the answer is the same.
func Analyse(a *linalg.Arena, m *hankel.Moments, start linalg.Mat, need func(NoiseFloor, []float64) int) (*Canonical, error) {
	c := &Canonical{arena: a, moments: m}
	for v := range views {
		var err error
		if c.roots[v], err = a.Cholesky(c.covariance(v)); err != nil {
			return nil, fmt.Errorf("whitening the Hankel blocks: %w", err)
		}
	}
	halfway := c.roots[Past].SolveT(a.Clone(c.block(Past, Future)))
	c.cross = c.roots[Future].SolveT(a.Clone(halfway.T()))
	squared := a.Gram(c.cross)
	noise := NoiseFloor{total: squared.Trace(), rows: m.Rows(), channels: m.Channels, columns: m.Columns}
	wanted := func(values []float64) int { return need(noise, values) }

	var pairs linalg.Spectral
	if start.Cols > 0 {
		pairs, c.Warm = a.Leading(squared, a.Mul(start.T(), c.roots[Past].T()), wanted)
	}
	if !c.Warm {
		var err error
		if pairs, err = a.SymEigen(squared); err != nil {
			return nil, fmt.Errorf("canonical correlations: %w", err)
		}
		pairs.Values = pairs.Values[:wanted(pairs.Values)]
	}
	c.Significant, c.NoiseEdge = noise.Significant(pairs.Values)
	c.keep(pairs)
	return c, nil
}

// keep derives everything else from the leading eigenpairs of crossᵀ·cross.
func (c *Canonical) keep(pairs linalg.Spectral) {
	const least, most = 1e-7, 1 - 1e-12 // rounding must not take a correlation to 0 or 1
	a, order := c.arena, len(pairs.Values)
	c.Correlations = make([]float64, order)
	inverse := make([]float64, order)
	for i, v := range pairs.Values {
		c.Correlations[i] = min(most, max(least, math.Sqrt(max(0, v))))
		inverse[i] = 1 / c.Correlations[i]
	}
	past := a.Clone(pairs.Vectors.RowRange(0, order).T())
	future := a.Mul(c.cross, past)
	future.ScaleCols(inverse)
	c.loadings = [views]linalg.Mat{a.Mul(c.roots[Past].T(), past), a.Mul(c.roots[Future].T(), future)}
	c.Filter = c.roots[Past].Solve(past)
}

// block is the part of the Hankel covariance that relates two views.
func (c *Canonical) block(row, col int) linalg.Mat {
	h := c.moments.Rows()
	return c.moments.Covariance.RowRange(row*h, (row+1)*h).ColRange(col*h, (col+1)*h)
}

// covariance is a view's covariance with the ridge.
func (c *Canonical) covariance(view int) linalg.Mat {
	s := c.arena.Clone(c.block(view, view))
	s.AddDiagonal(ridge)
	return s
}
