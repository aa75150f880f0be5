package cca

import "math"

// diagonal is the surrogate under a prior that is isotropic in whitened coordinates, as the default is.
//
// In canonical coordinates the data's covariance is diagonal in every block, and from the closed form on
// every update keeps it so and keeps the two views alike. An iteration then costs a few operations for each
// state and needs no decomposition. It gives what dense gives.
type diagonal struct {
	canonical *Canonical
	bound     *bound
	// axes holds one entry for each state, then one for all remaining rows, where W is zero.
	axes []axis
}

// axis holds the diagonal elements of the factors along one canonical direction.
type axis struct {
	correlation, count float64
	// weight and weightVariance are q(W), precision is ⟨Ψ⟩ and meanVariance q(μ), whose mean stays zero.
	weight, weightVariance, precision, meanVariance float64
	// withData is ⟨xz⟩, second ⟨z²⟩ and latentVariance the variance of q(z).
	withData, second, latentVariance float64
}

// leastWeight keeps a state that the prior has switched off from vanishing, and its pole with it.
const leastWeight = 1e-6

func (c *Canonical) newDiagonal(prior Prior, order int) *diagonal {
	b := newBound(prior, c.moments.Columns, c.moments.Rows(), order)
	q := &diagonal{canonical: c, bound: &b}
	for _, rho := range c.Correlations[:order] {
		q.axes = append(q.axes, axis{correlation: rho, count: 1, weight: math.Sqrt(rho), precision: 1 / (1 - rho)})
	}
	q.axes = append(q.axes, axis{count: b.rows - b.order, precision: 1})
	return q
}

func (q diagonal) next(whiten bool) (surrogate, float64, error) {
	q.axes = append([]axis(nil), q.axes...)
	second, logDet := q.updateLatent(whiten)
	b := q.bound
	var sums viewSums
	for i := range q.axes {
		x := &q.axes[i]
		// q(W), equation 29.
		x.weightVariance = posteriorVariance(b.n*second/b.order*x.precision, b.WeightSD)
		x.weight = posteriorVariance(b.n*x.second*x.precision, b.WeightSD) * b.n * x.precision * x.withData
		if x.correlation > 0 {
			x.weight = max(x.weight, leastWeight)
		}
		// q(Ψ), equation 30, and q(μ), equation 31.
		residual := b.n * (1 - 2*x.weight*x.withData + x.weight*x.weight*x.second + second*x.weightVariance)
		k := b.NoiseScale + residual + b.n*x.meanVariance
		x.precision = b.nu / k
		x.meanVariance = posteriorVariance(b.n*x.precision, b.MeanSD)

		sums.logDetK += x.count * math.Log(k)
		sums.precisionTrace += x.count * x.precision
		sums.misfit += x.count * x.precision * (residual + b.n*x.meanVariance)
		sums.weights.distance2 += x.weight * x.weight
		sums.weights.trace += x.count * b.order * x.weightVariance
		sums.weights.logDet += x.count * b.order * math.Log(x.weightVariance)
		sums.mean.trace += x.count * x.meanVariance
		sums.mean.logDet += x.count * math.Log(x.meanVariance)
	}
	return q, views*b.view(sums) - b.latent(second, logDet), nil
}

// updateLatent is equation 28. It returns tr⟨zzᵀ⟩ and ln|Σ_z|.
func (q diagonal) updateLatent(whiten bool) (second, logDet float64) {
	uncertainty := 0.0 // tr(⟨Ψ⟩Σ_w)
	for _, x := range q.axes {
		uncertainty += x.count * x.precision * x.weightVariance
	}
	for i := range q.axes[:len(q.axes)-1] {
		x := &q.axes[i]
		x.latentVariance = 1 / (1 + views*(x.weight*x.weight*x.precision+uncertainty))
		gain := x.latentVariance * x.precision * x.weight
		x.withData = gain * (1 + x.correlation)
		x.second = views*gain*x.withData + x.latentVariance
		if whiten {
			factor := q.bound.whiteScale() / x.second
			x.withData, x.latentVariance, x.second = x.withData*math.Sqrt(factor), x.latentVariance*factor, x.second*factor
		}
		second += x.second
		logDet += math.Log(x.latentVariance)
	}
	return second, logDet
}

func (q diagonal) posterior() (*Posterior, error) {
	var weights, variances []float64
	for _, x := range q.axes {
		weights, variances = append(weights, x.weight), append(variances, x.weightVariance)
	}
	return q.canonical.nested(weights[:len(weights)-1], variances), nil
}
