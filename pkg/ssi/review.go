package ssi

import (
	"fmt"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/identify/modal"
	"github.com/modald/modald/pkg/internal/identify/spectral"
)

// review is the check of a job's modes against the record's own spectrum.
type review struct {
	*job
	spectrum *spectrum
	// refits are the further fits that were made for peaks without a mode. Their estimates are those that were adopted.
	refits []*job

	// resonances holds one for each of all().
	resonances  []spectral.Resonance
	comparison  spectral.Comparison
	unexplained []spectral.Peak
	unsupported []*modal.Estimate
}

// newReview compares the modes with the spectrum, and looks again for those that it lacks.
func newReview(j *job) (*review, error) {
	r := &review{job: j, spectrum: j.signal.spectrum(j.arena, glanceSegments)}
	r.compare()
	if !r.spectrum.whole() && (len(r.unexplained) > 0 || len(r.unsupported) > 0 || slices.ContainsFunc(j.estimates, j.mimics)) {
		r.spectrum = j.signal.spectrum(j.arena, fullSegments)
		r.compare()
	}
	r.dropPassing()
	return r, r.refit()
}

// jobs returns the first fit and the refits.
func (r *review) jobs() []*job { return append([]*job{r.job}, r.refits...) }

// all returns the estimates of all jobs.
func (r *review) all() []*modal.Estimate {
	var all []*modal.Estimate
	for _, j := range r.jobs() {
		all = append(all, j.estimates...)
	}
	return all
}

func (r *review) compare() {
	r.resonances = r.spectrum.resonances(r.all())
	r.comparison = r.spectrum.compare(r.arena, r.resonances)
	peaks := r.comparison.Unexplained(len(r.spectrum.Starts), r.criteria().MaxDamping)
	r.unexplained = slices.DeleteFunc(peaks, func(p spectral.Peak) bool {
		hz := r.hz(p)
		return hz < r.signal.bandHz[0] || hz > r.signal.bandHz[1] ||
			slices.ContainsFunc(r.resonances, func(m spectral.Resonance) bool { return p.Holds(m.Bin) })
	})
	r.unsupported = r.findUnsupported()
}

func (r *review) hz(p spectral.Peak) float64 { return p.Bin * r.spectrum.binHz }

// clearPeaks are the unexplained peaks that are worth a warning. The others were only worth a refit.
func (r *review) clearPeaks() []spectral.Peak {
	return slices.DeleteFunc(slices.Clone(r.unexplained), func(p spectral.Peak) bool { return !p.Clear })
}

// findUnsupported returns the modes that raise no peak, neither in the sum of the channels nor along their own shape.
func (r *review) findUnsupported() []*modal.Estimate {
	var unsupported []*modal.Estimate
	p := r.spectrum
	for i, e := range r.all() {
		if e.Tone || r.comparison.Supports(i) {
			continue
		}
		if !spectral.Compare(r.arena, spectral.Along(r.arena, p.Welch, r.resonances[i]), p.first, p.last, r.resonances).Supports(i) {
			unsupported = append(unsupported, e)
		}
	}
	return unsupported
}

// warnings says what the comparison leaves open.
func (r *review) warnings() []string {
	var warnings, forcing, open []string
	for _, p := range r.clearPeaks() {
		if hz := fmt.Sprintf("%.4g", r.hz(p)); r.isForcing(p) {
			forcing = append(forcing, hz)
		} else {
			open = append(open, hz)
		}
	}
	if r.orderTooLow {
		warnings = append(warnings, fmt.Sprintf("the record has more states than the highest order, %d, so modes may be missing or merged; raise it, or leave it open", r.highestFitted()))
	}
	if len(forcing) > 0 {
		warnings = append(warnings, fmt.Sprintf("the spectrum peaks at %s Hz, where the response follows a passing load, such as walkers or a train; this was taken for forcing and kept out of the modes", listed(forcing)))
	}
	if len(open) > 0 {
		warnings = append(warnings, fmt.Sprintf("the spectrum peaks at %s Hz, which no mode explains; %s", listed(open), r.advice()))
	}
	return warnings
}

func (r *review) advice() string {
	switch {
	case r.Order > 0 || r.orderTooLow:
		return "try a higher order"
	case r.fixedLags() > 0:
		return "try more lags, or leave them open"
	}
	return "it may be forcing, or a mode that needs a longer record"
}

// listed joins the first few frequencies. Result.UnexplainedHz has all.
func listed(hz []string) string {
	const shown = 8
	if len(hz) > shown {
		hz = append(hz[:shown:shown], "…")
	}
	return strings.Join(hz, ", ")
}
