package cca

import (
	"context"
	"errors"
	"math"
)

const (
	// elboTolerance is the gain, in nats for each state, below which the ascent stops. A shift of a tenth
	// of a posterior sd in one parameter is worth 0.005.
	elboTolerance = 1e-3
	maxIterations = 300
)

// surrogate is q(z, W, Ψ, μ) of equation 23, with one covariance for all columns of W. That is what (29)
// gives them once q(z) is whitened.
type surrogate interface {
	// next runs one iteration of Algorithm 2 and returns the new surrogate with its ELBO. With whiten it
	// also whitens q(z) before it updates W (parameter expansion), which saves most
	// of the iterations.
	next(whiten bool) (surrogate, float64, error)
	posterior() (*Posterior, error)
}

// VB runs Algorithm 2 at the given order, from the closed form. It stops early if ctx ends.
func (c *Canonical) VB(ctx context.Context, prior Prior, order int) (*Posterior, error) {
	if prior.diagonal() {
		return ascend(ctx, c.newDiagonal(prior, order), order)
	}
	q, err := c.newDense(prior, order)
	if err != nil {
		return nil, err
	}
	return ascend(ctx, q, order)
}

func ascend(ctx context.Context, q surrogate, order int) (*Posterior, error) {
	var trace []float64
	last, whiten := math.Inf(-1), true
	for len(trace) < maxIterations {
		next, elbo, err := q.next(whiten)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if math.IsNaN(elbo) || math.IsInf(elbo, 0) {
			return nil, errors.New("the ELBO is not finite")
		}
		if whiten && elbo < last {
			// The prior on W wants another scale than whitening gives. Plain steps cannot fall.
			whiten = false
			continue
		}
		q, trace = next, append(trace, elbo)
		if elbo-last < elboTolerance*float64(order) {
			break
		}
		last = elbo
	}
	p, err := q.posterior()
	if err != nil {
		return nil, err
	}
	p.ELBO = trace
	return p, nil
}
