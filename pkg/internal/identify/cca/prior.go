package cca

import (
	"math/rand/v2"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Prior holds the hyperparameters of equations 33 to 35. They are isotropic in the model's coordinates, which
// are those in which each view has unit covariance, unless Units says otherwise.
type Prior struct {
	// WeightSD is σ_w and MeanSD σ_μ.
	WeightSD, MeanSD float64
	// Mean is how far each element of μ is expected to lie from the data's mean.
	Mean float64
	// NoiseScale is K₀ over the identity, and NoiseDOF is ν₀ less the rows of a view.
	NoiseScale, NoiseDOF float64
	// Weights, if it has columns, is the prior mean of W in the coordinates of the moments.
	Weights [views]linalg.Mat
	// Units, if set, makes the model's coordinates those of the moments with row i of a view times Units[i].
	Units []float64
}

// diagonal reports whether the prior looks the same in canonical coordinates as in any whitened ones.
func (p Prior) diagonal() bool { return p.Units == nil && p.Weights[Past].Cols == 0 && p.Mean == 0 }

// problem is the data and the prior in the model's coordinates, with the data's mean at the origin.
type problem struct {
	Prior
	*Canonical
	order int
	// n is N, as a factor.
	n float64
	// data[u][v] is the covariance of views u and v.
	data [views][views]linalg.Mat
	// weightMean is the prior mean of W, and start the closed form.
	weightMean, start [views]linalg.Mat
}

func (c *Canonical) newProblem(prior Prior, order int) (*problem, error) {
	a := c.arena
	p := &problem{Prior: prior, Canonical: c, order: order, n: float64(c.moments.Columns)}
	closed := c.ClosedForm(order)
	for u := range views {
		for v := range views {
			block := c.block(v, u)
			if u == v {
				block = c.covariance(u)
			}
			p.data[u][v] = p.toModel(u, p.toModel(v, block).T())
		}
		p.start[u] = p.toModel(u, closed.Weights[u])
		p.weightMean[u] = a.Mat(c.moments.Rows(), order)
		if prior.Weights[u].Cols > 0 {
			p.weightMean[u] = p.toModel(u, prior.Weights[u].ColRange(0, order))
		}
	}
	if prior.Weights[Past].Cols > 0 {
		return p, p.turnStartToPrior()
	}
	return p, nil
}

// turnStartToPrior rotates the start as close to the prior mean as it goes. The likelihood cannot tell W from
// a rotation of it, so the iterations would take long to do this.
func (p *problem) turnStartToPrior() error {
	a := p.arena
	overlap := a.Mul(p.start[Past].T(), p.weightMean[Past])
	overlap.MulAdd(1, p.start[Future].T(), p.weightMean[Future])
	rotation, err := a.NearestRotation(overlap)
	if err != nil {
		return err
	}
	for v := range views {
		p.start[v] = a.Mul(p.start[v], rotation)
	}
	return nil
}

// toModel takes the columns of x from the coordinates of the moments to the model's.
func (p *problem) toModel(view int, x linalg.Mat) linalg.Mat {
	x = p.arena.Clone(x)
	if p.Units == nil {
		return p.roots[view].SolveT(x)
	}
	x.ScaleRows(p.Units)
	return x
}

// fromModel undoes toModel.
func (p *problem) fromModel(view int, x linalg.Mat) linalg.Mat {
	if p.Units == nil {
		return p.arena.Mul(p.roots[view].T(), x)
	}
	x = p.arena.Clone(x)
	for i, unit := range p.Units {
		x.RowRange(i, i+1).Scale(1 / unit)
	}
	return x
}

// DrawPrior passes n draws of the observability matrix from the prior to visit, which must not keep them.
func (c *Canonical) DrawPrior(prior Prior, order, n int, rng *rand.Rand, visit func(linalg.Mat) error) error {
	a := c.arena
	defer a.Release(a.Mark())
	p, err := c.newProblem(prior, order)
	if err != nil {
		return err
	}
	root := p.fromModel(Future, a.Identity(c.moments.Rows()))
	root.Scale(prior.WeightSD)
	return drawNormal(a, p.fromModel(Future, p.weightMean[Future]), root, n, rng, visit)
}
