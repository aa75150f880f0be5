package ssi

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/identify/modal"
)

// picked is an estimate with the Mode that it became.
type picked struct {
	Mode
	job      *job
	estimate *modal.Estimate
	// pulls are those on the frequency, scaled to unit length.
	pulls []float64
}

// result puts together what the jobs found.
func (v *review) result(record Record) (*Result, error) {
	j := v.job
	if j.Method == Gibbs {
		v.compare() // the chains have moved the poles
	}
	s, last := j.signal, j.fits[len(j.fits)-1].Posterior
	r := &Result{
		RateHz: record.RateHz, Samples: len(record.Samples[0]), Channels: record.names(), Warnings: s.warnings, Faults: s.faults,
		Modes: []Mode{}, Harmonics: []Mode{}, UnexplainedHz: []float64{},
		Fit: Fit{
			Method: j.Method, BandHz: s.bandHz, RateHz: s.rateHz, Lags: s.lags, Orders: j.orders,
			SignificantOrder: min(j.canonical.Significant, j.highestFitted()), Warm: j.canonical.Warm,
		},
		Weights: newWeights(last, s), Next: encodeWarm(j.canonical.Filter, s),
	}
	switch j.Method {
	case VB:
		r.Fit.Iterations, r.Fit.ELBO = len(last.ELBO), last.ELBO[len(last.ELBO)-1]
	case Gibbs:
		r.Fit.Iterations, _ = j.sweeps()
	}
	var modes []picked
	for _, p := range v.describeAll(len(r.Channels)) {
		if !p.finite() {
			return nil, fmt.Errorf("%w: the pole at %.4g Hz has no finite uncertainty", ErrNumerical, p.FrequencyHz)
		}
		if p.estimate.Tone {
			r.Harmonics = append(r.Harmonics, p.Mode)
			r.Warnings = append(r.Warnings, fmt.Sprintf("the peak at %.4g Hz is a steady tone, as from machinery, and was kept out of the modes as a harmonic", p.FrequencyHz))
			continue
		}
		if p.Unsupported && j.Order == 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the mode at %.4g Hz raises no peak in the spectrum; trust it only if other records have it too", p.FrequencyHz))
		}
		modes, r.Modes = append(modes, p), append(r.Modes, p.Mode)
	}
	for _, p := range v.clearPeaks() {
		r.UnexplainedHz = append(r.UnexplainedHz, v.hz(p))
	}
	r.Warnings = append(r.Warnings, v.warnings()...)
	r.FrequencyCorrelation, r.Poles = frequencyCorrelation(modes), j.poles(modes)
	for _, refit := range v.refits {
		r.Poles = append(r.Poles, slices.DeleteFunc(refit.poles(modes), func(p Pole) bool { return p.Mode == 0 })...)
	}
	if j.Spectrum {
		r.Spectrum = v.spectrum.curves(j.arena, s.bandHz, v.comparison)
	}
	return r, nil
}

// describeAll describes the estimates of all jobs, by rising frequency.
func (v *review) describeAll(channels int) []picked {
	var all []picked
	for _, j := range v.jobs() {
		for _, e := range j.estimates {
			p := j.describe(e, channels)
			if p.Unsupported = slices.Contains(v.unsupported, e); j != v.job {
				p.Refit = &Refit{BandHz: j.signal.bandHz, RateHz: j.signal.rateHz, Lags: j.signal.lags}
			}
			all = append(all, p)
		}
	}
	slices.SortStableFunc(all, func(p, q picked) int { return cmp.Compare(p.FrequencyHz, q.FrequencyHz) })
	return all
}

// frequencyCorrelation takes modes of different fits, whose blocks differ, as uncorrelated.
func frequencyCorrelation(modes []picked) [][]float64 {
	correlation := [][]float64{}
	for i, p := range modes {
		row := make([]float64, len(modes))
		for k, q := range modes {
			if p.job == q.job {
				row[k] = floats.Dot(p.pulls, q.pulls)
			}
		}
		row[i] = 1
		correlation = append(correlation, row)
	}
	return correlation
}

// describe turns an estimate into a Mode with the given number of channels.
func (j *job) describe(e *modal.Estimate, channels int) picked {
	leverage := e.Leverage
	p := picked{job: j, estimate: e, pulls: leverage.Pulls(e.FrequencySpread), Mode: Mode{
		FrequencyHz: e.FrequencyHz, FrequencySDHz: leverage.SD(e.FrequencySpread), ModelFrequencySDHz: e.FrequencySpread.ModelSD,
		Damping: e.Damping, DampingSD: leverage.SD(e.DampingSpread), ModelDampingSD: e.DampingSpread.ModelSD,
		Order: e.Order, Stability: e.Stability,
	}}
	if p.FrequencySDHz > 0 {
		floats.Scale(1/p.FrequencySDHz, p.pulls)
	}
	p.FrequencyIntervalHz, p.DampingInterval = modal.Interval(p.FrequencyHz, p.FrequencySDHz), modal.Interval(p.Damping, p.DampingSD)
	if j.Order == 0 {
		p.Damping, p.DampingSD, p.DampingInterval = modal.Positive(p.Damping, p.DampingSD)
	}
	j.describeShape(&p.Mode, e.Pole, leverage, channels)
	return p
}

// describeShape gives m the shape of a pole, its uncertainty, and its draws.
func (j *job) describeShape(m *Mode, pole *modal.Pole, leverage modal.Leverage, channels int) {
	s := j.signal
	reference := modal.Largest(pole.Shape, s.scales)
	shape := j.draw(pole.Draw, reference, channels)
	m.ShapeRe, m.ShapeIm = shape.ShapeRe, shape.ShapeIm
	m.ShapeSD, m.ShapeImSD, m.ModelShapeSD = make([]float64, channels), make([]float64, channels), make([]float64, channels)
	var draws []Draw
	for _, d := range j.draws[pole] {
		draws = append(draws, j.draw(d, reference, channels))
	}
	re, im := pole.ShapeSpreads(s.scales, reference)
	for c, place := range s.places {
		m.ShapeSD[place], m.ShapeImSD[place], m.ModelShapeSD[place] = leverage.SD(re[c]), leverage.SD(im[c]), re[c].ModelSD
		if j.Method == Gibbs && len(draws) > 1 {
			values := make([]float64, len(draws))
			for i, d := range draws {
				values[i] = d.ShapeRe[place]
			}
			m.ModelShapeSD[place] = stat.StdDev(values, nil)
		}
	}
	kept := min(j.Draws, len(draws))
	for i := range kept {
		m.Draws = append(m.Draws, draws[i*len(draws)/kept])
	}
}

// poles lists the stabilisation diagram.
func (j *job) poles(modes []picked) []Pole {
	poles := []Pole{}
	for _, fit := range j.fits {
		for _, p := range fit.Poles {
			pole := Pole{
				Order: p.Order, FrequencyHz: p.FrequencyHz, Damping: p.Damping, Rejected: p.Rejected,
				FrequencySDHz: p.FrequencySpread.SD(), ModelFrequencySDHz: p.FrequencySpread.ModelSD, DampingSD: p.DampingSpread.SD(),
				Mode: 1 + slices.IndexFunc(modes, func(m picked) bool { return slices.Contains(m.estimate.Poles, p) }),
			}
			if finite(pole.FrequencyHz, pole.Damping, pole.FrequencySDHz, pole.ModelFrequencySDHz, pole.DampingSD) {
				poles = append(poles, pole)
			}
		}
	}
	return poles
}

func (m Mode) finite() bool {
	scalars := []float64{m.FrequencyHz, m.FrequencySDHz, m.Damping, m.DampingSD, m.ModelFrequencySDHz, m.ModelDampingSD}
	return finite(slices.Concat(scalars, m.DampingInterval[:], m.ShapeRe, m.ShapeIm, m.ShapeSD, m.ShapeImSD, m.ModelShapeSD)...)
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
