package ssi

import (
	"cmp"
	"context"
	"fmt"

	"github.com/modald/modald/pkg/internal/identify/modal"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// PriorDraws draws options.Draws observability matrices of options.Order from the prior, and returns the
// oscillating poles of all, each matrix's by rising frequency. The record sets the rate and the scale.
func PriorDraws(record Record, options Options) ([]Draw, error) {
	if options.Order == 0 || options.Draws == 0 {
		return nil, fmt.Errorf("%w: draws from the prior need an order and a number of draws", ErrOptions)
	}
	a := linalg.NewArena()
	defer a.Close()
	j, err := begin(context.Background(), a, record, options)
	if err != nil {
		return nil, err
	}
	var draws []Draw
	err = j.canonical.DrawPrior(j.prior, j.Order, j.Draws, j.rng, func(observability linalg.Mat) error {
		system, err := j.realise(observability)
		if err != nil {
			return err
		}
		for _, p := range system.Poles {
			draws = append(draws, j.draw(p.Draw, modal.Largest(p.Shape, j.signal.scales), len(record.Samples)))
		}
		return nil
	})
	if err != nil {
		return nil, j.failure(err)
	}
	return draws, nil
}

// draw states a draw for all channels of the record, in its units.
func (j *job) draw(d modal.Draw, reference, channels int) Draw {
	out := Draw{d.FrequencyHz, d.Damping, make([]float64, channels), make([]float64, channels)}
	for c, v := range modal.Scaled(d.Shape, j.signal.scales, reference) {
		out.ShapeRe[j.signal.places[c]], out.ShapeIm[j.signal.places[c]] = real(v), imag(v)
	}
	return out
}

// sample makes the Monte Carlo draws that the method or the options call for. Under Gibbs the estimates
// then take their means and their model sd from the chains.
func (j *job) sample() error {
	j.draws = map[*modal.Pole][]modal.Draw{}
	wanted := map[*modal.Fit][]*modal.Pole{}
	for _, e := range j.estimates {
		wanted[e.Fit] = append(wanted[e.Fit], e.Pole)
	}
	draw, steps := j.drawFromFit, j.Draws
	if j.Method == Gibbs {
		draw = j.runChain
		steps, _ = j.sweeps()
	}
	j.steps += steps * len(wanted)
	for _, fit := range j.fits {
		if poles := wanted[fit]; steps > 0 && len(poles) > 0 {
			if err := draw(fit, poles); err != nil {
				return err
			}
		}
	}
	if j.Method == Gibbs && j.Order == 0 {
		j.estimates = j.criteria().Recheck(j.estimates)
	}
	return nil
}

// drawFromFit draws from the normal posterior of a fit for the given poles of it.
func (j *job) drawFromFit(fit *modal.Fit, poles []*modal.Pole) error {
	return fit.Posterior.Draw(j.arena, j.Draws, j.rng, func(observability linalg.Mat) error {
		return cmp.Or(j.match(observability, poles), j.advance(1))
	})
}

// runChain samples the order of a fit for the given poles of it.
func (j *job) runChain(fit *modal.Fit, poles []*modal.Pole) error {
	sweeps, burnIn := j.sweeps()
	done := 0
	mean, err := j.canonical.Gibbs(j.prior, fit.Posterior, sweeps, j.rng, func(observability linalg.Mat) (bool, error) {
		if done++; done <= burnIn {
			return false, j.advance(1)
		}
		return true, cmp.Or(j.match(observability, poles), j.advance(1))
	})
	if err != nil {
		return err
	}
	system, err := j.realise(mean)
	if err != nil {
		return err
	}
	for _, p := range poles {
		p.Adopt(system, j.draws[p])
	}
	return nil
}

// match gives each pole the nearest of those that a draw of the observability matrix has.
func (j *job) match(observability linalg.Mat, poles []*modal.Pole) error {
	system, err := j.realise(observability)
	if err != nil {
		return err
	}
	for _, p := range poles {
		if nearest := system.Nearest(p); nearest != nil {
			j.draws[p] = append(j.draws[p], nearest.Draw)
		}
	}
	return nil
}
