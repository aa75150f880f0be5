package cca

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// chain is the state of the Gibbs sampler.
type chain struct {
	*problem
	rng *rand.Rand
	// dataRoot is the Cholesky factor of the covariance of both views together.
	dataRoot linalg.Upper
	// weights, mean and precision are the present draws of W, μ and Ψ.
	weights, mean, precision [views]linalg.Mat
}

// Gibbs runs Algorithm 1 from the closed form, at the order of the given fit. After each sweep it passes the
// observability matrix to visit, which must not keep it and says whether the burn-in is over. It returns the
// posterior mean of that matrix, up to a change of basis. The record needs more columns than 2·rows + 2·order.
func (c *Canonical) Gibbs(prior Prior, fit *Posterior, sweeps int, rng *rand.Rand, visit func(linalg.Mat) (bool, error)) (linalg.Mat, error) {
	a, order := c.arena, fit.Filter.Cols
	sum := a.Mat(c.moments.Rows(), order)
	defer a.Release(a.Mark())
	g, err := c.newChain(prior, order, rng)
	if err != nil {
		return sum, err
	}
	for range sweeps {
		mark := a.Mark()
		if err := g.sweep(); err != nil {
			return sum, err
		}
		observability := g.fromModel(Future, g.weights[Future])
		counts, err := visit(observability)
		if err != nil {
			return sum, err
		}
		if counts {
			// The basis of z wanders along the chain, but the product of the two views' weights does not depend on it.
			sum.MulAdd(1, observability, a.Mul(g.fromModel(Past, g.weights[Past]).T(), fit.Filter))
		}
		a.Release(mark)
	}
	return sum, nil
}

func (c *Canonical) newChain(prior Prior, order int, rng *rand.Rand) (*chain, error) {
	p, err := c.newProblem(prior, order)
	if err != nil {
		return nil, err
	}
	a, h := c.arena, c.moments.Rows()
	g := &chain{problem: p, rng: rng, weights: p.start}
	joint := a.Mat(views*h, views*h)
	for u := range views {
		for v := range views {
			joint.RowRange(u*h, (u+1)*h).ColRange(v*h, (v+1)*h).Copy(p.data[u][v])
		}
		noise, err := a.Cholesky(p.startNoise(u))
		if err != nil {
			return nil, err
		}
		g.mean[u], g.precision[u] = a.Mat(h, 1), noise.SolveBoth(a.Identity(h))
	}
	g.dataRoot, err = a.Cholesky(joint)
	return g, err
}

func (g *chain) sweep() error {
	z, err := g.drawLatent()
	if err != nil {
		return err
	}
	for v := range views {
		for _, draw := range []func(int, *latent) error{g.drawPrecision, g.drawMean, g.drawWeights} {
			if err := draw(v, z); err != nil {
				return err
			}
		}
	}
	return nil
}

// drawLatent is equation 22, zₙ = gainᵀ(xₙ − μ) + noise, but draws only the moments of all N vectors.
//
// The N×order matrix of draws is written in an orthonormal basis whose first vectors span the centred data
// and the vector of ones. Along those its coordinates are normal; the rest enter only through their scatter,
// which is Wishart.
func (g *chain) drawLatent() (*latent, error) {
	a, h := g.arena, g.moments.Rows()
	precision, gain := a.Identity(g.order), a.Mat(views*h, g.order)
	for v := range views {
		part := gain.RowRange(v*h, (v+1)*h)
		part.MulAdd(1, g.precision[v], g.weights[v])
		precision.MulAdd(1, g.weights[v].T(), part)
	}
	root, err := a.Cholesky(precision)
	if err != nil {
		return nil, err
	}
	gain = a.Mul(gain, root.SolveBoth(a.Identity(g.order)))
	noise := root.SolveT(a.Identity(g.order)) // noiseᵀ·noise is Σ_z, and over N after the next line
	noise.Scale(1 / math.Sqrt(g.n))

	alongData := a.Mul(a.Normal(views*h, g.order, g.rng), noise)
	alongData.MulAdd(1, g.dataRoot.Mat, gain)
	alongOnes := a.Mul(a.Normal(1, g.order, g.rng), noise)
	withData := a.Mul(g.dataRoot.T(), alongData)
	z := &latent{second: a.Gram(a.Mul(g.wishartRoot(g.order, g.n-float64(views*h+1)), noise))}
	for v := range views {
		alongOnes.MulAdd(-1, g.mean[v].T(), gain.RowRange(v*h, (v+1)*h))
		z.withData[v] = withData.RowRange(v*h, (v+1)*h)
	}
	z.mean = a.Clone(alongOnes.T())
	z.second.MulAdd(1, alongData.T(), alongData)
	z.second.MulAdd(1, z.mean, alongOnes)
	return z, nil
}

// wishartRoot returns R such that RᵀR is a draw from Wishart(I, dof), by Bartlett's decomposition.
func (g *chain) wishartRoot(n int, dof float64) linalg.Mat {
	root := g.arena.Mat(n, n)
	for i := range n {
		row := root.Row(i)
		row[i] = math.Sqrt(distuv.ChiSquared{K: dof - float64(i), Src: g.rng}.Rand())
		for j := i + 1; j < n; j++ {
			row[j] = g.rng.NormFloat64()
		}
	}
	return root
}

// drawPrecision is equation 19, for one block of Σ on its own.
func (g *chain) drawPrecision(view int, z *latent) error {
	a, h := g.arena, g.moments.Rows()
	k := g.residual(a, view, z, g.weights[view], g.mean[view])
	k.AddDiagonal(g.NoiseScale)
	root, err := a.Cholesky(k)
	if err != nil {
		return err
	}
	half := root.Solve(a.Clone(g.wishartRoot(h, float64(h)+g.NoiseDOF+g.n).T()))
	g.precision[view].Copy(a.Gram(a.Clone(half.T())))
	return nil
}

// drawMean is equation 20.
func (g *chain) drawMean(view int, z *latent) error {
	pull := g.meanPull(g.arena, z, g.precision[view], g.weights[view])
	return g.drawColumn(g.mean[view], view, g.n, g.MeanSD, pull)
}

// drawWeights is equation 21, one column after another.
func (g *chain) drawWeights(view int, z *latent) error {
	a, weights := g.arena, g.weights[view]
	cross := z.centred(a, view, g.mean[view])
	for i := range g.order {
		column := weights.ColRange(i, i+1)
		column.Scale(0)
		unexplained := a.Clone(cross.ColRange(i, i+1))
		unexplained.MulAdd(-1, weights, z.second.ColRange(i, i+1))
		pull := a.Mul(g.precision[view], unexplained)
		pull.Scale(g.n)
		pull.Add(1/(g.WeightSD*g.WeightSD), g.weightMean[view].ColRange(i, i+1))
		if err := g.drawColumn(column, view, g.n*z.second.At(i, i), g.WeightSD, pull); err != nil {
			return err
		}
	}
	return nil
}

// drawColumn draws into dst from the normal with precision P = count·Ψ + I/sd² and mean P⁻¹·pull.
func (g *chain) drawColumn(dst linalg.Mat, view int, count, sd float64, pull linalg.Mat) error {
	a := g.arena
	defer a.Release(a.Mark())
	precision := a.Clone(g.precision[view])
	precision.Scale(count)
	precision.AddDiagonal(1 / (sd * sd))
	root, err := a.Cholesky(precision)
	if err != nil {
		return err
	}
	root.SolveT(pull).Add(1, a.Normal(pull.Rows, 1, g.rng))
	dst.Copy(root.Solve(pull))
	return nil
}
