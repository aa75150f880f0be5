package ssi

import (
	"math"

	"github.com/modald/modald/pkg/internal/identify/modal"
	"github.com/modald/modald/pkg/internal/identify/spectral"
	"github.com/modald/modald/pkg/internal/numeric/dsp"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// spectrum is a signal's Welch spectrum, against which the fit is checked.
type spectrum struct {
	*dsp.Welch
	binHz float64
	// first and last are the bins that cover the band, with a margin for the flanks of a peak at either end.
	first, last int
	// power is the steady spectrum, and usual, once it is needed, the one that most segments show.
	power, usual []float64
}

const (
	// A glance at the spectrum takes glanceSegments, which keeps it cheap beside the fit. Before anything is
	// concluded from it, the whole record is looked at, in up to fullSegments.
	glanceSegments, fullSegments = 24, 256
	// A segment has usualSegment samples, or more to hold lagsPerSegment times the lags, but at most a third of
	// the record.
	usualSegment, longestSegment, lagsPerSegment = 1024, 1 << 15, 12
	// On a fast logger it also holds periodsPerSegment periods of the band's low end, or of usualFirstModeHz, where
	// a weak first mode would otherwise lie unseen in the first few bins.
	periodsPerSegment, usualFirstModeHz = 20, 4
)

func (s *signal) spectrum(a *linalg.Arena, segments int) *spectrum {
	const margin = 1.15
	length := 32
	wanted := max(usualSegment, lagsPerSegment*float64(s.lags), periodsPerSegment*s.rateHz/max(usualFirstModeHz, s.bandHz[0]))
	for float64(length) < min(wanted, longestSegment) && 2*length <= len(s.samples[0])/3 {
		length *= 2
	}
	p := &spectrum{Welch: dsp.NewWelch(a, s.samples, length, segments), binHz: s.rateHz / float64(length)}
	p.last = min(length/2, int(margin*s.bandHz[1]/p.binHz)+3)
	p.first = max(1, min(p.last, int(s.bandHz[0]/margin/p.binHz))-3)
	p.power = p.SteadyPower(p.first, p.last)
	return p
}

// whole reports whether the segments are all that the record has room for.
func (p *spectrum) whole() bool { return len(p.Starts) < glanceSegments }

func (p *spectrum) resonance(e *modal.Estimate) spectral.Resonance {
	return spectral.Resonance{Bin: e.FrequencyHz / p.binHz, Damping: max(0, e.Damping), Shape: e.Shape}
}

func (p *spectrum) resonances(estimates []*modal.Estimate) []spectral.Resonance {
	resonances := make([]spectral.Resonance, len(estimates))
	for i, e := range estimates {
		resonances[i] = p.resonance(e)
	}
	return resonances
}

func (p *spectrum) compare(a *linalg.Arena, resonances []spectral.Resonance) spectral.Comparison {
	return spectral.Compare(a, p.power, p.first, p.last, resonances)
}

// curves states the spectrum over a band, with the comparison that was made on it.
func (p *spectrum) curves(a *linalg.Arena, bandHz [2]float64, c spectral.Comparison) *Spectrum {
	const singularValues, floorDB = 3, -200
	decibels := func(power float64) float64 { return math.Round(100*max(floorDB, 10*math.Log10(power))) / 100 }
	out := &Spectrum{FrequencyHz: []float64{}, DB: make([][]float64, min(singularValues, p.Bin(0).Cols/2))}
	for k := max(1, int(bandHz[0]/p.binHz)); k <= min(p.last, int(bandHz[1]/p.binHz)+1); k++ {
		out.FrequencyHz = append(out.FrequencyHz, float64(k)*p.binHz)
		for i, v := range p.SingularValues(a, k, len(out.DB)) {
			out.DB[i] = append(out.DB[i], decibels(v))
		}
		out.RecordDB, out.ModelDB = append(out.RecordDB, decibels(c.Record[k-c.First])), append(out.ModelDB, decibels(c.Model[k-c.First]))
	}
	return out
}
