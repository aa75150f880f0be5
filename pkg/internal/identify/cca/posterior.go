package cca

import (
	"math"
	"math/rand/v2"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Posterior is the fit at one order, in the coordinates of the moments.
type Posterior struct {
	// Weights is the mean of W in each view. That of the future is the observability matrix (17).
	// It has fewer columns than the order if the prior has switched some off.
	Weights [views]linalg.Mat
	// Filter turns the past into uncorrelated states t of unit variance, and Rootᵀ·t estimates z from them.
	Filter linalg.Mat
	Root   linalg.Upper
	// Nested tells that Filter is the leading columns of the Canonical's.
	Nested bool
	// Gram is WᵀΣ⁻¹W for the future, with Σ the future's own covariance.
	Gram linalg.Mat
	// ELBO holds the evidence lower bound after each iteration. The closed form has none.
	ELBO []float64

	// The covariance of a column of the observability matrix is spread·base + lowRank·diag(extra)·lowRankᵀ.
	base, lowRank linalg.Mat
	spread        float64
	extra         []float64
}

// Covariance returns x·Σ, where Σ is the posterior covariance of a column of the observability matrix (29).
func (p *Posterior) Covariance(a *linalg.Arena, x linalg.Mat) linalg.Mat {
	product := a.Mat(x.Rows, x.Cols)
	product.MulAdd(p.spread, x, p.base)
	if len(p.extra) > 0 {
		defer a.Release(a.Mark())
		part := a.Mul(x, p.lowRank)
		part.ScaleCols(p.extra)
		product.MulAdd(1, part, a.Clone(p.lowRank.T()))
	}
	return product
}

// Draw passes n draws of the observability matrix to visit, which must not keep them.
func (p *Posterior) Draw(a *linalg.Arena, n int, rng *rand.Rand, visit func(linalg.Mat) error) error {
	defer a.Release(a.Mark())
	mean := p.Weights[Future]
	covariance, err := a.SymEigen(p.Covariance(a, a.Identity(mean.Rows)))
	if err != nil {
		return err
	}
	root := covariance.Apply(a, func(v float64) float64 { return math.Sqrt(max(0, v)) })
	return drawNormal(a, mean, root, n, rng, visit)
}

// drawNormal visits n matrices whose columns are those of mean plus root times a standard normal vector.
func drawNormal(a *linalg.Arena, mean, root linalg.Mat, n int, rng *rand.Rand, visit func(linalg.Mat) error) error {
	for range n {
		mark := a.Mark()
		draw := a.Clone(mean)
		draw.MulAdd(1, root, a.Normal(mean.Rows, mean.Cols, rng))
		if err := visit(draw); err != nil {
			return err
		}
		a.Release(mark)
	}
	return nil
}

// ClosedForm is the maximum likelihood fit of the given order (7, 8). Its covariance is the one that W would
// have under flat priors.
func (c *Canonical) ClosedForm(order int) *Posterior {
	weights, variances := make([]float64, order), make([]float64, order+1)
	for i := range weights {
		weights[i] = math.Sqrt(c.Correlations[i])
		variances[i] = (1 - c.Correlations[i]) / float64(c.moments.Columns)
	}
	variances[order] = 1 / float64(c.moments.Columns)
	return c.nested(weights, variances)
}

// nested is the Posterior whose W is diagonal in canonical coordinates, and whose columns have the given
// variances along each canonical direction and, last, along all others.
func (c *Canonical) nested(weights, variances []float64) *Posterior {
	a, order := c.arena, len(weights)
	p := &Posterior{
		Filter: c.Filter.ColRange(0, order), Nested: true,
		Root: linalg.Upper{Mat: a.Mat(order, order)}, Gram: a.Mat(order, order),
		base: c.block(Future, Future), spread: variances[order],
		lowRank: c.loadings[Future].ColRange(0, order), extra: make([]float64, order),
	}
	for v := range views {
		p.Weights[v] = a.Clone(c.loadings[v].ColRange(0, order))
		p.Weights[v].ScaleCols(weights)
	}
	for i, w := range weights {
		p.Root.Set(i, i, c.Correlations[i]/w)
		p.Gram.Set(i, i, w*w)
		p.extra[i] = variances[i] - p.spread
	}
	return p
}
