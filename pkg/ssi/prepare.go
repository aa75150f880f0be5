package ssi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/identify/hankel"
	"github.com/modald/modald/pkg/internal/identify/impute"
	"github.com/modald/modald/pkg/internal/identify/screen"
	"github.com/modald/modald/pkg/internal/numeric/dsp"
	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// signal is a record's usable channels, screened, decimated, detrended and standardised.
type signal struct {
	rateHz  float64
	bandHz  [2]float64
	lags    int
	samples [][]float64
	// names, places and scales give each channel's name, its index in the record, and its sd in the record's units.
	names  []string
	places []int
	scales []float64
	// gaps are the stretches that some channel lacks, rising and apart.
	gaps []screen.Gap
	// filled is the share of the samples that were missing and have been drawn from a model.
	filled float64
	// distorted tells that some channel is clipped or coarsely quantised.
	distorted bool

	faults   []Fault
	warnings []string
}

func prepare(ctx context.Context, a *linalg.Arena, r Record, o Options) (*signal, error) {
	factor := o.decimation(r.RateHz)
	s := &signal{rateHz: r.RateHz, bandHz: [2]float64{o.BandHz[0], cmp.Or(o.BandHz[1], openBand*r.RateHz/2)}, faults: []Fault{}, warnings: []string{}}
	channels := screen.Record(a, r.names(), r.Samples, impute.Longest(len(r.Samples), len(r.Samples[0]), factor), 3*usualLags*factor)
	if err := s.admit(channels); err != nil {
		return nil, err
	}
	s.fill(ctx, a, channels, factor)
	s.decimate(a, factor)
	var spectrum peaks
	if o.fixedLags() == 0 {
		spectrum = lookForPeaks(a, s.samples, s.rateHz, s.bandHz[0])
	}
	period := spectrum.slowestPeriod(s.bandHz[0] / s.rateHz)
	if more := o.openDecimation(s.rateHz, period, len(s.samples), spectrum); more > 1 {
		s.fill(ctx, a, channels, more)
		s.decimate(a, more)
		factor, period = more, period/float64(more)
		s.warn("no band was given and the record has a peak as low as %.3g Hz, so modes were sought only up to %.3g Hz; give a band to look elsewhere", s.rateHz/period, s.bandHz[1])
	}
	var err error
	if s.lags, err = o.chooseLags(factor, len(s.samples), len(r.Samples[0]), period); err != nil {
		return nil, err
	}
	if period > 4*float64(s.lags) {
		s.warn("the record has a peak at %.3g Hz, which is slow for %d lags; lower the top of the band to see it well", s.rateHz/period, s.lags)
	}
	if highest := max(2, o.Order, o.Orders[0], o.Orders[1]); highest > highestOrder(len(s.samples), s.lags) {
		return nil, fmt.Errorf("%w: order %d is too high for %d lags of the %d usable channels: %s", ErrRecord, highest, s.lags, len(s.samples), strings.Join(s.warnings, "; "))
	}
	return s, s.detrend()
}

func (s *signal) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// admit takes in the usable channels, and notes the faults of all.
func (s *signal) admit(channels []*screen.Channel) error {
	for place, c := range channels {
		for _, f := range c.Findings {
			fault := Fault{Channel: c.Name, Kind: FaultKind(f.Kind), LeftOut: c.LeftOut(), Message: "channel " + c.Name + " " + f.What}
			if f.Fatal {
				fault.Message += "; it was left out"
			}
			s.faults, s.warnings = append(s.faults, fault), append(s.warnings, fault.Message)
		}
		if !c.LeftOut() {
			s.samples, s.names, s.places = append(s.samples, c.Samples), append(s.names, c.Name), append(s.places, place)
			s.scales, s.distorted = append(s.scales, c.Scale), s.distorted || c.Distorted()
			if c.Coarse {
				s.warn("channel %s vibrates by less than one step of its converter, which hides weak modes and may overstate damping", c.Name)
			}
		}
	}
	if len(s.samples) > 0 {
		return nil
	}
	if !slices.ContainsFunc(s.faults, func(f Fault) bool { return f.LeftOut && f.Kind != Dead }) {
		return fmt.Errorf("%w: it holds no signal: every channel is all zeros or constant", ErrRecord)
	}
	const shown = 4
	return fmt.Errorf("%w: no channel is usable: %s", ErrRecord, strings.Join(s.warnings[:min(shown, len(s.warnings))], "; "))
}

// fill fills the gaps that are short after decimation by factor, and notes the others.
func (s *signal) fill(ctx context.Context, a *linalg.Arena, channels []*screen.Channel, factor int) {
	var gaps [][]screen.Gap
	for _, c := range screen.Usable(channels) {
		gaps = append(gaps, c.Gaps)
	}
	s.gaps, s.filled = impute.Fill(ctx, a, s.samples, gaps, factor)
}

// clone returns a signal that shares only the samples' values with s.
func (s *signal) clone() *signal {
	c := *s
	c.samples, c.scales, c.gaps, c.warnings = slices.Clone(s.samples), slices.Clone(s.scales), slices.Clone(s.gaps), slices.Clone(s.warnings)
	return &c
}

func (s *signal) decimate(a *linalg.Arena, factor int) {
	if factor == 1 {
		return
	}
	d := dsp.NewDecimator(factor)
	for c, x := range s.samples {
		s.samples[c] = a.Scratch(dsp.DecimatedLen(len(x), factor))
		d.Apply(s.samples[c], x)
	}
	for i, g := range s.gaps {
		s.gaps[i].From, s.gaps[i].To = d.Touched(g.From, g.To)
	}
	s.gaps = screen.Union(s.gaps)
	s.rateHz /= float64(factor)
	s.bandHz[1] = min(s.bandHz[1], dsp.MaxFill*s.rateHz/2*(1+1e-9))
}

// detrend takes off each channel's trend and gives it unit variance again.
func (s *signal) detrend() error {
	for c, x := range s.samples {
		dsp.Detrend(x)
		sd := math.Sqrt(kernel.Dot(x, x) / float64(len(x)))
		if !(sd > 0) {
			return fmt.Errorf("%w: channel %s holds a straight line and no vibration; leave it out", ErrRecord, s.names[c])
		}
		linalg.View(1, len(x), x).Scale(1 / sd)
		s.scales[c] *= sd
	}
	return nil
}

// columns returns the Hankel columns that touch no gap, weighted so that a few bursts do not drown the rest.
func (s *signal) columns() hankel.Block {
	const leastStep, stepsPerColumn = 16, 4
	n, height := len(s.samples[0]), 2*s.lags
	step := max(leastStep, height/stepsPerColumn)
	weights := dsp.BurstWeights(s.samples, step, stepsPerColumn+1)
	var whole hankel.Block
	from := 0
	for _, g := range append(s.gaps, screen.Gap{From: n, To: n}) {
		for end := min(n, g.From) - height + 1; from < end; {
			to := min(end, (from/step+1)*step)
			whole, from = whole.Append(hankel.Span{From: from, To: to, Weight: weights[from/step]}), to
		}
		from = max(from, g.To)
	}
	return whole
}

// moments forms the moments of the columns.
func (s *signal) moments(a *linalg.Arena) (*hankel.Moments, error) {
	n, l, whole := len(s.samples[0]), len(s.samples), s.columns()
	columns := whole.Columns()
	if len(s.gaps) > 0 && columns < max(minSamples, minColumnsPerRow*l*s.lags) {
		return nil, fmt.Errorf("%w: it is too short between its gaps, which leave %d%% of it: %s", ErrRecord, 100*columns/n, strings.Join(s.warnings, "; "))
	}
	interleaved := linalg.View(n, l, a.Scratch(n*l))
	const strip = 256 // samples, so that the rows being filled stay in the cache
	for t := 0; t < n; t += strip {
		for c, x := range s.samples {
			out := interleaved.Data[t*l+c:]
			for i, v := range x[t:min(n, t+strip)] {
				out[i*l] = v
			}
		}
	}
	return hankel.New(a, interleaved.Data, l, s.lags, whole, blockCount(columns, s.lags)), nil
}
