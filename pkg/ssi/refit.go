package ssi

import (
	"cmp"
	"slices"

	"github.com/modald/modald/pkg/internal/identify/modal"
	"github.com/modald/modald/pkg/internal/identify/spectral"
	"github.com/modald/modald/pkg/internal/numeric/dsp"
)

const (
	// maxRefits bounds the cost of a record that is full of peaks which are no modes.
	maxRefits = 3
	// A refit serves the peaks up to refitRange times as high as the lowest, and its band reaches refitHeadroom
	// times as high as the highest of them.
	refitRange, refitHeadroom = 3, 1.2
	// A mode that was missed is weak, and more rows than this allows would drown it in chance correlations.
	refitColumnsPerRow = 25
)

// refit fits again for the peaks that no mode explains, from the lowest up, and adopts the modes that it finds at
// them. In a narrower band the same lags span more periods, and the modes above it no longer take up the states.
func (r *review) refit() error {
	if r.Order > 0 || r.Prior.WeightMean != nil {
		return nil
	}
	blurred := r.criteria().Blurred(r.fits)
	proven := slices.Clone(blurred)
	for _, p := range r.unexplained {
		if p.Certain() {
			proven = append(proven, r.place(p))
		}
	}
	for doneHz := 0.0; len(r.refits) < maxRefits; {
		var peaksHz []float64
		for _, p := range r.suspects(blurred) {
			if p.Hz > doneHz && (peaksHz == nil || p.Hz <= refitRange*peaksHz[0]) {
				peaksHz = append(peaksHz, p.Hz)
			}
		}
		if peaksHz == nil {
			break
		}
		doneHz = peaksHz[len(peaksHz)-1]
		s := r.closerLook(doneHz, peaksHz[0])
		if s == nil {
			continue
		}
		doneHz = max(doneHz, s.bandHz[1]/refitHeadroom)
		// If a refit fails, the first fit stands and the peak gets its warning.
		if j, err := r.again(s, modal.Earlier{Known: r.all(), Proven: proven}); err == nil {
			r.adopt(j, blurred)
		}
	}
	return r.ctx.Err()
}

func (r *review) place(p spectral.Peak) modal.Place {
	return modal.Place{Hz: r.hz(p), WithinHz: p.Reach() * r.spectrum.binHz}
}

// suspects returns, rising, the unexplained peaks and those blurred poles that have neither a peak nor a mode.
func (r *review) suspects(blurred []modal.Place) []modal.Place {
	var places []modal.Place
	for _, p := range r.unexplained {
		if !r.passing(r.resonances, p.Resonance())[0] {
			places = append(places, r.place(p))
		}
	}
	for _, b := range blurred {
		if !slices.ContainsFunc(r.clearPeaks(), func(p spectral.Peak) bool { return b.Holds(r.hz(p)) }) &&
			!slices.ContainsFunc(r.all(), func(e *modal.Estimate) bool { return b.Holds(e.FrequencyHz) }) {
			places = append(places, b)
		}
	}
	slices.SortFunc(places, func(p, q modal.Place) int { return cmp.Compare(p.Hz, q.Hz) })
	return places
}

// adopt takes from a refit the modes that lie where some were suspected. With those in the model, further peaks may show.
func (r *review) adopt(j *job, blurred []modal.Place) {
	offered := r.withoutPassing(r.all(), j.estimates)
	j.estimates, r.refits = nil, append(r.refits, j)
	for {
		before := len(j.estimates)
		for _, p := range r.suspects(blurred) {
			// The most certain comes first.
			if i := slices.IndexFunc(offered, func(e *modal.Estimate) bool { return p.Holds(e.FrequencyHz) }); i >= 0 {
				j.estimates = append(j.estimates, offered[i])
				offered = slices.Delete(offered, i, i+1)
			}
		}
		if len(j.estimates) == before {
			return
		}
		r.compare()
	}
}

// closerLook returns the signal in the narrowest band that holds a peak and leaves enough samples. Where the band
// cannot be halved, it doubles the lags instead. It returns nil if it can do neither.
func (j *job) closerLook(peakHz, slowestHz float64) *signal {
	s := j.signal.clone()
	l, n := len(s.samples), len(s.samples[0])
	factor := int(dsp.MaxFill * s.rateHz / 2 / (refitHeadroom * peakHz))
	for factor > 1 && dsp.DecimatedLen(n, factor) < max(2*minSamples, (columnsPerRow*l+2)*min(usualLags, s.lags)) {
		factor--
	}
	if factor < 2 {
		s.lags = min(2*s.lags, affordableLags(l), n/(columnsPerRow*l+2))
		if j.fixedLags() > 0 || s.lags <= j.signal.lags {
			return nil
		}
		return s
	}
	s.decimate(j.arena, factor)
	var err error
	if s.lags, err = j.chooseLags(factor, l, n, s.rateHz/slowestHz); err != nil || s.detrend() != nil {
		return nil
	}
	if j.fixedLags() == 0 && j.Orders == [2]int{} {
		s.lags = min(s.lags, max(usualLags, len(s.samples[0])/(refitColumnsPerRow*l)))
	}
	return s
}
