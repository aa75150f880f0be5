package ssi

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/identify/cca"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

const weightsVersion = 1

// forSignal fills in the defaults and states the prior for the standardised channels of s.
func (p Prior) forSignal(a *linalg.Arena, s *signal) (cca.Prior, error) {
	prior := cca.Prior{
		WeightSD: cmp.Or(p.WeightSD, 1), Mean: p.Mean, MeanSD: cmp.Or(p.MeanSD, 1),
		NoiseScale: cmp.Or(p.NoiseScale, 1), NoiseDOF: cmp.Or(p.NoiseDOF, 2),
	}
	if p.RecordUnits {
		prior.Units = slices.Repeat(s.scales, s.lags)
	}
	w := p.WeightMean
	if w == nil {
		return prior, nil
	}
	const rateTolerance = 1e-3 // a rate that was taken from a time column is never quite the same twice
	if !(math.Abs(w.RateHz/s.rateHz-1) < rateTolerance) {
		return prior, fmt.Errorf("%w: the prior's weights were fitted at %g Hz after decimation, not %g Hz; use the same rate and band", ErrOptions, w.RateHz, s.rateHz)
	}
	l := len(s.names)
	for view := range prior.Weights {
		prior.Weights[view] = a.Mat(l*s.lags, len(w.Columns))
	}
	for c, name := range s.names {
		place := slices.Index(w.Channels, name)
		if place < 0 {
			return prior, fmt.Errorf("%w: the prior's weights have no channel %s", ErrOptions, name)
		}
		for i, column := range w.Columns {
			for lag := range 2 * s.lags {
				prior.Weights[lag/s.lags].Set(lag%s.lags*l+c, i, column[lag*len(w.Channels)+place]/s.scales[c])
			}
		}
	}
	return prior, nil
}

// newWeights states a posterior's W in the record's units.
func newWeights(p *cca.Posterior, s *signal) *Weights {
	w := &Weights{Version: weightsVersion, Channels: s.names, RateHz: s.rateHz, Lags: s.lags}
	for i := range p.Weights[cca.Past].Cols {
		column := make([]float64, 0, 2*s.lags*len(s.names))
		for _, view := range p.Weights {
			for row := range view.Rows {
				column = append(column, view.At(row, i)*s.scales[row%len(s.scales)])
			}
		}
		w.Columns = append(w.Columns, column)
	}
	return w
}
