package ssi

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/modald/modald/pkg/internal/linalg"
	"github.com/modald/modald/pkg/internal/modal"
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
func (j *job) sample(estimates []*modal.Estimate) error {
	j.draws = map[*modal.Pole][]modal.Draw{}
	var wanted []*modal.Pole
	for _, e := range estimates {
		if j.Method == Gibbs {
			wanted = append(wanted, e.Poles...)
			defer e.Average()
		} else if j.Draws > 0 {
			wanted = append(wanted, e.Typical)
		}
	}
	for _, fit := range j.fits {
		poles := slices.DeleteFunc(slices.Clone(fit.Poles), func(p *modal.Pole) bool { return !slices.Contains(wanted, p) })
		var err error
		if j.Method == Gibbs {
			err = j.runChain(poles)
		} else if len(poles) > 0 {
			err = fit.Posterior.Draw(j.arena, j.Draws, j.rng, func(observability linalg.Mat) error {
				return cmp.Or(j.ctx.Err(), j.match(observability, poles))
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// runChain samples the order of the given poles.
func (j *job) runChain(poles []*modal.Pole) error {
	sweeps, burnIn := j.sweeps()
	if len(poles) == 0 {
		return j.advance(sweeps)
	}
	done := 0
	err := j.canonical.Gibbs(j.prior, poles[0].Order, sweeps, j.rng, func(observability linalg.Mat) error {
		if done++; done <= burnIn {
			return j.advance(1)
		}
		return cmp.Or(j.match(observability, poles), j.advance(1))
	})
	for _, p := range poles {
		p.Adopt(j.draws[p])
	}
	return err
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
