package ssi

import (
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/identify/modal"
	"github.com/modald/modald/pkg/internal/identify/spectral"
)

// This file finds the lines that a passing load leaves in the spectrum. Those of a single train are as sharp and
// as firm as any mode, but they are absent from the spectrum that most stretches of the record show.

// passing tells of each candidate whether it is there only while a load passes, whereas most of the modes are
// there throughout.
func (r *review) passing(modes []spectral.Resonance, candidates ...spectral.Resonance) []bool {
	p, passes := r.spectrum, make([]bool, len(candidates))
	if len(p.Starts) < glanceSegments || len(candidates) == 0 {
		return passes // in a short record a mode may ring throughout from one blow
	}
	if p.usual == nil {
		p.usual = p.MedianPower()
	}
	c, lasting := spectral.Compare(r.arena, p.usual, p.first, p.last, slices.Concat(modes, candidates)), 0
	for i := range modes {
		if c.Supports(i) {
			lasting++
		}
	}
	for i := range passes {
		passes[i] = 2*lasting > len(modes) && !c.Dominates(len(modes)+i)
	}
	return passes
}

// withoutPassing returns the candidates that last, and marks the others as forcing.
func (r *review) withoutPassing(modes, candidates []*modal.Estimate) []*modal.Estimate {
	var lasting []*modal.Estimate
	for i, passes := range r.passing(r.spectrum.resonances(modes), r.spectrum.resonances(candidates)...) {
		if passes {
			candidates[i].Reject(modal.Forcing)
			continue
		}
		lasting = append(lasting, candidates[i])
	}
	return lasting
}

// mimics reports whether e may be another mode's response to a passing load.
func (j *job) mimics(e *modal.Estimate) bool {
	return j.Order == 0 && slices.ContainsFunc(j.estimates, e.Mimics)
}

// dropPassing takes such responses out of the first fit's modes. A mode with a shape of its own stays, even if only
// the loads excite it.
func (r *review) dropPassing() {
	var modes, candidates []*modal.Estimate
	for _, e := range r.estimates {
		if r.mimics(e) {
			candidates = append(candidates, e)
		} else {
			modes = append(modes, e)
		}
	}
	if lasting := r.withoutPassing(modes, candidates); len(lasting) < len(candidates) {
		r.estimates = append(modes, lasting...)
		r.compare()
	}
}

// isForcing reports whether a peak passes with the load, or some fit found a pole there that follows it.
func (r *review) isForcing(peak spectral.Peak) bool {
	const spread = 0.05 // of the frequency: the paces of a few walkers make one peak
	for _, j := range r.jobs() {
		for _, fit := range j.fits {
			for _, p := range fit.Poles {
				if p.Rejected == modal.Forcing && math.Abs(p.FrequencyHz/r.hz(peak)-1) < spread {
					return true
				}
			}
		}
	}
	return r.passing(r.resonances, peak.Resonance())[0]
}
