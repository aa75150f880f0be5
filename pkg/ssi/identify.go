package ssi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/modald/modald/pkg/internal/identify/cca"
	"github.com/modald/modald/pkg/internal/identify/hankel"
	"github.com/modald/modald/pkg/internal/identify/modal"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Identify finds the modes of a record. The same record and options give the same Result. It works on one
// goroutine, may be called from many, and stops early with ctx's error if ctx ends.
func Identify(ctx context.Context, record Record, options Options) (*Result, error) {
	a := linalg.NewArena()
	defer a.Close()
	j, err := begin(ctx, a, record, options)
	if err != nil {
		return nil, err
	}
	if err := j.findModes(); err != nil {
		return nil, err
	}
	r, err := newReview(j.onOneClock())
	if err != nil {
		return nil, err
	}
	for _, each := range r.jobs() {
		if err := each.sample(); err != nil {
			return nil, j.failure(err)
		}
	}
	return r.result(record)
}

// job is one fit of a signal under way.
type job struct {
	Options
	ctx   context.Context
	arena *linalg.Arena
	rng   *rand.Rand

	signal    *signal
	moments   *hankel.Moments
	canonical *cca.Canonical
	prior     cca.Prior
	orders    []int
	// fits holds the orders that could be fitted, rising.
	fits []*modal.Fit
	// orderTooLow tells that the record has more states than the highest order that the Options allow.
	orderTooLow bool
	// estimates are the modes and tones, from the most certain on.
	estimates []*modal.Estimate
	earlier   modal.Earlier
	// draws holds the Monte Carlo draws that were matched to each pole.
	draws map[*modal.Pole][]modal.Draw

	*progress
}

// progress counts the steps of all jobs of one identification.
type progress struct{ stepsDone, steps int }

// begin does all that the orders and the methods share.
func begin(ctx context.Context, a *linalg.Arena, record Record, o Options) (*job, error) {
	if err := errors.Join(ctx.Err(), record.check(o)); err != nil {
		return nil, err
	}
	o.Method = cmp.Or(o.Method, VB)
	j := &job{Options: o, ctx: ctx, arena: a, rng: rand.New(rand.NewPCG(o.Seed, 0x737369)), progress: &progress{}}
	var err error
	j.signal, err = prepare(ctx, a, record, o)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	return j, j.analyse()
}

// again finds the modes of another version of j's signal.
func (j *job) again(s *signal, earlier modal.Earlier) (*job, error) {
	next := &job{Options: j.Options, ctx: j.ctx, arena: j.arena, rng: j.rng, progress: j.progress, signal: s, earlier: earlier}
	if err := next.analyse(); err != nil {
		return nil, err
	}
	return next, next.findModes()
}

// analyse forms the moments and their canonical correlations, and chooses the orders.
func (j *job) analyse() error {
	a := j.arena
	var err error
	if j.prior, err = j.Prior.forSignal(a, j.signal); err != nil {
		return err
	}
	if j.moments, err = j.signal.moments(a); err != nil {
		return err
	}
	j.canonical, err = cca.Analyse(a, j.moments, decodeWarm(a, j.Warm, j.signal), func(noise cca.NoiseFloor, squared []float64) int {
		j.orders = j.chooseOrders(j.moments.Channels, j.moments.Lags, noise, squared)
		if j.Orders[1] > 0 {
			// One more shows whether the highest order is enough.
			return min(j.highestFitted()+1, MaxOrder)
		}
		return j.highestFitted()
	})
	if err != nil {
		return j.failure(err)
	}
	j.orderTooLow = j.canonical.Significant > j.highestFitted()
	j.steps += len(j.orders)
	return nil
}

func (j *job) highestFitted() int { return j.orders[len(j.orders)-1] }

// failure says why a computation stopped.
func (j *job) failure(err error) error {
	return cmp.Or(j.ctx.Err(), fmt.Errorf("%w: %w", ErrNumerical, err))
}

// advance reports progress, and whether to go on.
func (j *job) advance(steps int) error {
	if j.stepsDone += steps; j.Progress != nil {
		j.Progress(j.stepsDone, j.steps)
	}
	return j.ctx.Err()
}

// fitOrders fits each order. One that fails is passed over as long as another succeeds.
func (j *job) fitOrders() error {
	var nested linalg.Mat
	var failure error
	for _, order := range j.orders {
		fit, err := j.fitOrder(order)
		if stopped := j.advance(1); stopped != nil {
			return stopped
		}
		if err != nil {
			failure = err
			j.signal.warn("order %d could not be fitted: %v", order, err)
			continue
		}
		if fit.Posterior.Nested && nested.Rows == 0 {
			nested = j.moments.BlockSums(j.arena, j.canonical.Filter)
		}
		if fit.BlockSums = nested; !fit.Posterior.Nested {
			fit.BlockSums = j.moments.BlockSums(j.arena, fit.Posterior.Filter)
		}
		j.fits = append(j.fits, fit)
	}
	if len(j.fits) == 0 {
		return failure
	}
	return nil
}

// fitOrder fits one order. Gibbs has VB find the poles to which its draws are matched.
func (j *job) fitOrder(order int) (*modal.Fit, error) {
	fit := &modal.Fit{Moments: j.moments, Filled: j.signal.filled}
	var err error
	if j.Method == Classical {
		fit.Posterior = j.canonical.ClosedForm(order)
	} else if fit.Posterior, err = j.canonical.VB(j.ctx, j.prior, order); err != nil {
		return nil, err
	}
	if fit.System, err = j.realise(fit.Posterior.Weights[cca.Future]); err != nil {
		return nil, err
	}
	for _, p := range fit.Poles {
		p.Order = order
	}
	return fit, nil
}

func (j *job) realise(observability linalg.Mat) (*modal.System, error) {
	return modal.Realise(j.arena, observability, j.moments.Channels, j.signal.rateHz)
}

// findModes fits the orders and groups the poles that may be modes. At a fixed order every pole stands for itself.
func (j *job) findModes() error {
	if err := j.fitOrders(); err != nil {
		return j.failure(err)
	}
	if j.Order > 0 {
		j.estimates = modal.All(j.fits[0])
	} else {
		j.estimates = j.criteria().Select(j.fits)
	}
	return nil
}

func (j *job) criteria() modal.Criteria {
	return modal.Criteria{
		BandHz: j.signal.bandHz, MaxDamping: cmp.Or(j.MaxDamping, defaultMaxDamping),
		NoiseEdge: j.canonical.NoiseEdge, CalibrateWeak: j.Spectrum, Distorted: j.signal.distorted, Earlier: j.earlier,
	}
}
