package cca

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// bound evaluates the ELBO, E[ln p(x, z, θ)] − E[ln q(z, θ)], from a few sums over the factors of q.
type bound struct {
	Prior
	n, rows, order float64
	// nu0 and nu are the degrees of freedom of Ψ before and after the data (30).
	nu0, nu float64
	// digamma is Σᵢ ψ((ν−i)/2), and logGamma ln Γ(ν/2) − ln Γ(ν₀/2) in as many dimensions as a view has rows.
	digamma, logGamma float64
}

func newBound(prior Prior, columns, rows, order int) bound {
	b := bound{Prior: prior, n: float64(columns), rows: float64(rows), order: float64(order)}
	b.nu0 = b.rows + prior.NoiseDOF
	b.nu = b.nu0 + b.n
	for i := range rows {
		b.digamma += mathext.Digamma((b.nu - float64(i)) / 2)
	}
	b.logGamma = mathext.MvLgamma(b.nu/2, rows) - mathext.MvLgamma(b.nu0/2, rows)
	return b
}

// whiteScale is the second moment of z at which the ELBO is highest if W is scaled to make up for it. It is
// just below 1, since the entropy of q(W) grows with W.
func (b *bound) whiteScale() float64 { return 1 - views*b.rows/b.n }

// gaussian sums up a normal factor of q: the squared distance of its mean from the prior's, and the trace
// and the log determinant of its covariance.
type gaussian struct{ distance2, trace, logDet float64 }

// divergence is the KL divergence of g from an isotropic prior in the given number of dimensions.
func (g gaussian) divergence(sd, dimensions float64) float64 {
	return ((g.distance2+g.trace)/(sd*sd) - dimensions + 2*dimensions*math.Log(sd) - g.logDet) / 2
}

// viewSums sums up the factors of one view.
type viewSums struct {
	// logDetK is ln|K|, precisionTrace tr⟨Ψ⟩, and misfit Σₙ⟨rₙᵀΨrₙ⟩ over the residuals r = x − μ − Wz.
	logDetK, precisionTrace, misfit float64
	// weights covers all columns of W together.
	weights, mean gaussian
}

// view is one view's expected log likelihood, less the divergences of its W, μ and Ψ from their priors.
func (b *bound) view(s viewSums) float64 {
	logDetPrecision := b.digamma + b.rows*math.Ln2 - s.logDetK
	likelihood := (b.n*(logDetPrecision-b.rows*math.Log(2*math.Pi)) - s.misfit) / 2
	wishart := (b.n*b.digamma+b.nu0*(s.logDetK-b.rows*math.Log(b.NoiseScale))+b.NoiseScale*s.precisionTrace-b.nu*b.rows)/2 - b.logGamma
	return likelihood - wishart - s.weights.divergence(b.WeightSD, b.rows*b.order) - s.mean.divergence(b.MeanSD, b.rows)
}

// latent is the divergence of all q(zₙ) from their prior, given tr⟨zzᵀ⟩ and ln|Σ_z|.
func (b *bound) latent(secondMoment, logDet float64) float64 {
	return b.n * gaussian{trace: secondMoment, logDet: logDet}.divergence(1, b.order)
}

// posteriorVariance is that of a normal with the given prior sd, after data of the given precision (29, 31).
func posteriorVariance(precision, priorSD float64) float64 {
	return 1 / (precision + 1/(priorSD*priorSD))
}
