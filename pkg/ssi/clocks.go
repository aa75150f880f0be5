package ssi

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/identify/modal"
	"github.com/modald/modald/pkg/internal/identify/screen"
	"github.com/modald/modald/pkg/internal/identify/spectral"
	"github.com/modald/modald/pkg/internal/numeric/dsp"
)

// onOneClock returns a fit with the channels put on one clock if their clocks slide apart, and otherwise j.
//
// Such channels drift in phase, so that a mode seems to change its shape and is fitted as two at one frequency.
// Only a fit that has such a pair is looked into.
func (j *job) onOneClock() *job {
	var distinct []*modal.Estimate
	var paired *modal.Estimate
	for _, e := range j.estimates {
		if first := slices.IndexFunc(distinct, e.Overlaps); first < 0 {
			distinct = append(distinct, e)
		} else if paired == nil {
			paired = distinct[first]
		}
	}
	if paired == nil || j.Order > 0 {
		return j
	}
	s := j.signal.clone()
	reference := modal.Largest(paired.Shape, slices.Repeat([]float64{1}, len(s.samples)))
	mark := j.arena.Mark()
	p, skews := s.spectrum(j.arena, fullSegments), make([]float64, len(s.samples))
	for c := range skews {
		if c != reference {
			skews[c] = spectral.Skew(p.Welch, c, reference, p.resonances(distinct))
		}
	}
	j.arena.Release(mark)

	var sliding []string
	for c, skew := range skews {
		if skew == 0 {
			continue
		}
		n := len(s.samples[c])
		s.samples[c] = j.arena.Scratch(n)
		from, to := dsp.Retime(s.samples[c], j.signal.samples[c], skew)
		s.gaps = screen.Union(s.gaps, []screen.Gap{{From: 0, To: from}, {From: to, To: n}})
		sliding = append(sliding, fmt.Sprintf("%s %.0f ppm %s", s.names[c], 1e6*math.Abs(skew), map[bool]string{true: "slower", false: "faster"}[skew > 0]))
	}
	if sliding == nil {
		return j
	}
	s.warn("the clocks of the channels slide apart: against %s, they run %s; they were put on one clock for the fit, but the phases of the shapes hold only if they agreed at the start",
		s.names[reference], strings.Join(sliding, ", "))
	retimed, err := j.again(s, modal.Earlier{})
	if err != nil {
		j.signal.warn("the clocks of the channels slide apart, which splits modes in two: against %s, they run %s", s.names[reference], strings.Join(sliding, ", "))
		return j
	}
	return retimed
}
