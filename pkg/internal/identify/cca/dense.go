package cca

import (
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// heap backs the dense surrogates, of which each iteration makes one and drops one.
var heap *linalg.Arena

// dense is the surrogate under any Prior. Its matrices are never changed once they are set.
type dense struct {
	*problem
	bound   *bound
	latent  latent
	factors [views]factors
}

// latent holds the moments of z, over n and under q(z) or in one Gibbs draw.
type latent struct {
	// withData is ⟨xzᵀ⟩ for each view, mean ⟨z⟩ and second ⟨zzᵀ⟩.
	withData     [views]linalg.Mat
	mean, second linalg.Mat
	// logDet is ln|Σ_z|.
	logDet float64
}

// factors holds q(W), q(Ψ) and q(μ) of one view.
type factors struct {
	weights, mean                    linalg.Mat
	weightCovariance, meanCovariance linalg.Mat
	weightLogDet, meanLogDet         float64
	// precision is ⟨Ψ⟩, and axes its eigendecomposition, in which both covariances are diagonal.
	precision linalg.Mat
	axes      linalg.Spectral
}

func (c *Canonical) newDense(prior Prior, order int) (*dense, error) {
	p, err := c.newProblem(prior, order)
	if err != nil {
		return nil, err
	}
	h := c.moments.Rows()
	b := newBound(prior, c.moments.Columns, h, order)
	q := &dense{problem: p, bound: &b}
	for v := range views {
		f := &q.factors[v]
		*f = factors{weights: p.start[v], mean: heap.Mat(h, 1), weightCovariance: heap.Mat(h, h), meanCovariance: heap.Mat(h, h)}
		if err := f.setPrecision(p.startNoise(v), 1); err != nil {
			return nil, err
		}
	}
	return q, nil
}

// startNoise is the closed form's Σ for one view.
func (p *problem) startNoise(view int) linalg.Mat {
	noise := heap.Clone(p.data[view][view])
	noise.MulAdd(-1, p.start[view], heap.Clone(p.start[view].T()))
	return noise
}

// setPrecision sets ⟨Ψ⟩ to dof·k⁻¹.
func (f *factors) setPrecision(k linalg.Mat, dof float64) error {
	axes, err := heap.SymEigen(k)
	if err != nil {
		return err
	}
	if !(axes.Values[k.Rows-1] > 0) {
		return linalg.ErrNotPositive
	}
	for i, v := range axes.Values {
		axes.Values[i] = dof / v
	}
	f.axes, f.precision = axes, axes.Apply(heap, func(v float64) float64 { return v })
	return nil
}

// covariance is (count·⟨Ψ⟩ + I/sd²)⁻¹, with its log determinant.
func (f *factors) covariance(count, sd float64) (covariance linalg.Mat, logDet float64) {
	covariance = f.axes.Apply(heap, func(v float64) float64 {
		variance := posteriorVariance(count*v, sd)
		logDet += math.Log(variance)
		return variance
	})
	return covariance, logDet
}

func (q dense) next(whiten bool) (surrogate, float64, error) {
	if err := q.updateLatent(); err != nil {
		return nil, 0, err
	}
	second, err := heap.SymEigen(q.latent.second)
	if err != nil {
		return nil, 0, err
	}
	if whiten {
		q.latent.whiten(second, q.bound.whiteScale())
	}
	elbo := -q.bound.latent(q.latent.second.Trace(), q.latent.logDet)
	for v := range views {
		q.updateWeights(v, second)
		if err := q.updatePrecision(v); err != nil {
			return nil, 0, err
		}
		q.updateMean(v)
		elbo += q.bound.view(q.sums(v))
	}
	return q, elbo, nil
}

// updateLatent is equation 28: ⟨zₙ⟩ = gainᵀ(xₙ − ⟨μ⟩).
func (q *dense) updateLatent() error {
	precision := heap.Identity(q.order)
	var gain [views]linalg.Mat
	for v, f := range q.factors {
		gain[v] = heap.Mul(f.precision, f.weights)
		precision.MulAdd(1, f.weights.T(), gain[v])
		precision.AddDiagonal(f.precision.Dot(f.weightCovariance))
	}
	root, err := heap.Cholesky(precision)
	if err != nil {
		return err
	}
	covariance := root.SolveBoth(heap.Identity(q.order))
	z := latent{mean: heap.Mat(q.order, 1), second: heap.Clone(covariance), logDet: -root.LogDet()}
	for v := range views {
		gain[v] = heap.Mul(gain[v], covariance)
		z.mean.MulAdd(-1, gain[v].T(), q.factors[v].mean)
	}
	for v := range views {
		z.withData[v] = heap.Mul(q.data[v][Past], gain[Past])
		z.withData[v].MulAdd(1, q.data[v][Future], gain[Future])
		z.second.MulAdd(1, gain[v].T(), z.withData[v])
	}
	z.second.Add(1, heap.Mul(z.mean, z.mean.T()))
	q.latent = z
	return nil
}

// whiten transforms z so that ⟨zzᵀ⟩ = target·I, given the eigendecomposition of ⟨zzᵀ⟩, which it updates too.
func (z *latent) whiten(second linalg.Spectral, target float64) {
	scale := second.Apply(heap, func(v float64) float64 { return math.Sqrt(target / v) })
	for v := range views {
		z.withData[v] = heap.Mul(z.withData[v], scale)
	}
	z.mean, z.second = heap.Mul(scale, z.mean), heap.Mat(scale.Rows, scale.Rows)
	z.second.AddDiagonal(target)
	for i, v := range second.Values {
		z.logDet += math.Log(target / v)
		second.Values[i] = target
	}
}

// centred is ⟨(x − μ)zᵀ⟩ for one view.
func (z *latent) centred(a *linalg.Arena, view int, mean linalg.Mat) linalg.Mat {
	cross := a.Clone(z.withData[view])
	cross.MulAdd(-1, mean, a.Clone(z.mean.T()))
	return cross
}

// updateWeights is equation 29 for all columns at once, with the ⟨z₋ᵢzᵢ⟩ that couples them:
// NΨW⟨zzᵀ⟩ + (W − W₀)/σ² = NΨ⟨(x − μ)zᵀ⟩, which is diagonal in the eigenvectors of Ψ and of ⟨zzᵀ⟩.
func (q *dense) updateWeights(view int, second linalg.Spectral) {
	f := &q.factors[view]
	right := heap.Mat(f.weights.Rows, q.order)
	right.MulAdd(q.n, f.precision, q.latent.centred(heap, view, f.mean))
	right.Add(1/(q.WeightSD*q.WeightSD), q.weightMean[view])
	right = heap.Mul(heap.Mul(f.axes.Vectors, right), second.Vectors.T())
	for i, precision := range f.axes.Values {
		for j, moment := range second.Values {
			right.Row(i)[j] *= posteriorVariance(q.n*precision*moment, q.WeightSD)
		}
	}
	f.weights = heap.Mul(heap.Mul(f.axes.Vectors.T(), right), second.Vectors)
	f.weightCovariance, f.weightLogDet = f.covariance(q.n*q.latent.second.Trace()/float64(q.order), q.WeightSD)
}

// residual is Σₙ(xₙ − μ − Wzₙ)(xₙ − μ − Wzₙ)ᵀ for one view, at the given W and μ.
func (p *problem) residual(a *linalg.Arena, view int, z *latent, weights, mean linalg.Mat) linalg.Mat {
	scatter := a.Clone(p.data[view][view])
	scatter.MulAdd(1, mean, a.Clone(mean.T()))
	half := z.centred(a, view, mean)
	half.MulAdd(-0.5, weights, z.second)
	scatter.MulAdd(-1, weights, a.Clone(half.T()))
	scatter.MulAdd(-1, half, a.Clone(weights.T()))
	scatter.Scale(p.n)
	return scatter
}

// expectedResidual adds to residual the terms that the uncertainty of W and μ brings.
func (q *dense) expectedResidual(view int) linalg.Mat {
	f := &q.factors[view]
	scatter := q.residual(heap, view, &q.latent, f.weights, f.mean)
	scatter.Add(q.n*q.latent.second.Trace(), f.weightCovariance)
	scatter.Add(q.n, f.meanCovariance)
	return scatter
}

// updatePrecision is equation 30, for one block of Ψ on its own.
func (q *dense) updatePrecision(view int) error {
	k := q.expectedResidual(view)
	k.AddDiagonal(q.NoiseScale)
	return q.factors[view].setPrecision(k, q.bound.nu)
}

// meanPull is NΨ⟨x − Wz⟩ + μ₀/σ², which times the covariance of μ is its mean (20, 31).
func (p *problem) meanPull(a *linalg.Arena, z *latent, precision, weights linalg.Mat) linalg.Mat {
	pull := a.Mul(precision, a.Mul(weights, z.mean))
	for i := range pull.Rows {
		pull.Set(i, 0, p.Mean/(p.MeanSD*p.MeanSD)-p.n*pull.At(i, 0))
	}
	return pull
}

// updateMean is equation 31.
func (q *dense) updateMean(view int) {
	f := &q.factors[view]
	f.meanCovariance, f.meanLogDet = f.covariance(q.n, q.MeanSD)
	f.mean = heap.Mul(f.meanCovariance, q.meanPull(heap, &q.latent, f.precision, f.weights))
}

func (q *dense) sums(view int) viewSums {
	f, order := &q.factors[view], float64(q.order)
	s := viewSums{precisionTrace: f.precision.Trace(), misfit: f.precision.Dot(q.expectedResidual(view))}
	s.mean = gaussian{trace: f.meanCovariance.Trace(), logDet: f.meanLogDet}
	for i, v := range f.axes.Values {
		s.logDetK += math.Log(q.bound.nu / v)
		s.mean.distance2 += (f.mean.At(i, 0) - q.Mean) * (f.mean.At(i, 0) - q.Mean)
	}
	moved := heap.Clone(f.weights)
	moved.Add(-1, q.weightMean[view])
	s.weights = gaussian{moved.Dot(moved), order * f.weightCovariance.Trace(), order * f.weightLogDet}
	return s
}

// posterior drops the directions of z that the prior has switched off, since they have no poles to speak of.
func (q dense) posterior() (*Posterior, error) {
	const switchedOff = 1e-3 // of the strongest direction's share of the variance; chance alone gives more
	a := q.arena
	p := &Posterior{spread: 1, base: q.fromModel(Future, q.fromModel(Future, q.factors[Future].weightCovariance).T())}
	var whitened [views]linalg.Mat
	for v, f := range q.factors {
		p.Weights[v] = q.fromModel(v, f.weights)
		whitened[v] = q.roots[v].SolveT(a.Clone(p.Weights[v]))
	}
	strengths, err := a.SymEigen(a.Gram(whitened[Past]))
	if err != nil {
		return nil, err
	}
	if kept := slices.IndexFunc(strengths.Values, func(v float64) bool { return v < switchedOff*strengths.Values[0] }); kept > 0 {
		turn := strengths.Vectors.RowRange(0, kept).T()
		for v := range views {
			p.Weights[v], whitened[v] = a.Mul(p.Weights[v], turn), a.Mul(whitened[v], turn)
		}
	}
	p.Gram = a.Gram(whitened[Future])
	// The past estimates z as WᵀΣ⁻¹·past, with Σ the past's own covariance.
	if p.Root, err = a.Cholesky(a.Gram(whitened[Past])); err != nil {
		return nil, err
	}
	p.Filter = q.roots[Past].Solve(a.Clone(p.Root.SolveT(a.Clone(whitened[Past].T())).T()))
	return p, nil
}
