package ssi

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Limits on Monte Carlo work and on the size of hyperparameters.
const (
	maxDraws          = 1_000_000
	minSweepsKept     = 10
	maxHyperparameter = 1e30
	maxRateHz         = 1e9
)

// Check reports whether Identify could use these options on a record of the given rate and size. It needs no
// samples, and so suits settings.
func (o Options) Check(rateHz float64, channels, samples int) error {
	if err := checkSize(rateHz, channels, samples); err != nil {
		return err
	}
	if problem := cmp.Or(o.bandProblem(rateHz), o.modelProblem(channels), o.samplingProblem(), o.Prior.problem()); problem != "" {
		return fmt.Errorf("%w: %s", ErrOptions, problem)
	}
	_, err := o.chooseLags(o.decimation(rateHz), channels, samples, 0)
	return err
}

func checkSize(rateHz float64, channels, samples int) error {
	switch {
	case !(rateHz > 0 && rateHz <= maxRateHz):
		return fmt.Errorf("%w: the rate must be a positive number of samples a second, not %g", ErrRecord, rateHz)
	case channels <= 0 || samples <= 0:
		return fmt.Errorf("%w: it is empty", ErrRecord)
	case channels > samples && channels > 16:
		return fmt.Errorf("%w: it has %d channels of only %d samples each, so it looks transposed; each channel must be a column", ErrRecord, channels, samples)
	case channels > MaxChannels:
		return fmt.Errorf("%w: it has %d channels and the limit is %d; choose some", ErrRecord, channels, MaxChannels)
	}
	return nil
}

func (r Record) check(o Options) error {
	samples := 0
	if len(r.Samples) > 0 {
		samples = len(r.Samples[0])
	}
	if r.Channels != nil && len(r.Channels) != len(r.Samples) {
		return fmt.Errorf("%w: it has %d channels but %d names", ErrRecord, len(r.Samples), len(r.Channels))
	}
	if i := slices.IndexFunc(r.Samples, func(x []float64) bool { return len(x) != samples }); i >= 0 {
		return fmt.Errorf("%w: channel %s has %d samples but the first has %d", ErrRecord, r.names()[i], len(r.Samples[i]), samples)
	}
	return o.Check(r.RateHz, len(r.Samples), samples)
}

func (r Record) names() []string {
	if r.Channels != nil {
		return slices.Clone(r.Channels)
	}
	names := make([]string, len(r.Samples))
	for i := range names {
		names[i] = fmt.Sprintf("ch%d", i+1)
	}
	return names
}

func (o Options) bandProblem(rateHz float64) string {
	low, high := o.BandHz[0], cmp.Or(o.BandHz[1], openBand*rateHz/2)
	switch {
	case high > rateHz/2:
		return fmt.Sprintf("the band reaches %g Hz, but a rate of %g Hz shows nothing above %g Hz", high, rateHz, rateHz/2)
	case !(low >= 0 && low < high):
		return fmt.Sprintf("the band must run from a lower to a higher frequency, not from %g to %g Hz", low, high)
	}
	return ""
}

func (o Options) modelProblem(channels int) string {
	highest := max(o.Order, o.Orders[0], o.Orders[1])
	lags := o.fixedLags()
	switch {
	case !slices.Contains([]Method{"", VB, Gibbs, Classical}, o.Method):
		return fmt.Sprintf("the method must be %s, %s or %s, not %q", VB, Gibbs, Classical, o.Method)
	case lags < 0 || lags == 1 || lags > MaxLags:
		return fmt.Sprintf("lags must be from 2 to %d, not %d", MaxLags, lags)
	case lags*channels > MaxRows:
		return fmt.Sprintf("%d lags of %d channels make %d rows and the limit is %d; use at most %d lags", lags, channels, lags*channels, MaxRows, MaxRows/channels)
	case slices.ContainsFunc([]int{o.Order, o.Orders[0], o.Orders[1]}, func(d int) bool { return d < 0 || d == 1 || d > MaxOrder }):
		return fmt.Sprintf("an order must be from 2 to %d", MaxOrder)
	case o.Order > 0 && o.Orders != [2]int{}:
		return "give one order or a range of orders, not both"
	case o.Orders[1] > 0 && o.Orders[0] > o.Orders[1]:
		return fmt.Sprintf("the lowest order, %d, is above the highest, %d", o.Orders[0], o.Orders[1])
	case lags > 0 && max(2, highest) > highestOrder(channels, lags):
		return fmt.Sprintf("order %d needs at least %d lags with %d channels, not %d", max(2, highest), lagsFor(max(2, highest), channels), channels, lags)
	case !(o.MaxDamping >= 0 && o.MaxDamping <= 1):
		return fmt.Sprintf("the highest damping is a ratio from 0 to 1, not %g", o.MaxDamping)
	case o.Prior.WeightMean == nil:
		return ""
	case lags != o.Prior.WeightMean.Lags:
		return fmt.Sprintf("the prior's weights were fitted with %d lags, not %d", o.Prior.WeightMean.Lags, lags)
	case highest > len(o.Prior.WeightMean.Columns):
		return fmt.Sprintf("the prior's weights reach order %d, not %d", len(o.Prior.WeightMean.Columns), highest)
	}
	return ""
}

func (o Options) samplingProblem() string {
	sweeps, burnIn := o.sweeps()
	switch {
	case o.Draws < 0 || o.Draws > maxDraws || sweeps < 0 || sweeps > maxDraws:
		return fmt.Sprintf("draws and sweeps must be from 0 to %d", maxDraws)
	case burnIn < 0 || sweeps-burnIn < minSweepsKept:
		return fmt.Sprintf("a burn-in of %d must leave at least %d of the %d sweeps", burnIn, minSweepsKept, sweeps)
	}
	return ""
}

func (p Prior) problem() string {
	for _, v := range []float64{p.WeightSD, p.MeanSD, p.NoiseScale, p.NoiseDOF} {
		if v != 0 && !(v > 1/maxHyperparameter && v < maxHyperparameter) {
			return fmt.Sprintf("the prior's sds, noise scale and degrees of freedom must be positive and of a sensible size, not %g", v)
		}
	}
	if !(math.Abs(p.Mean) < maxHyperparameter) {
		return fmt.Sprintf("the prior's mean must be a number of a sensible size, not %g", p.Mean)
	}
	w := p.WeightMean
	switch {
	case w == nil:
		return ""
	case w.Version != weightsVersion:
		return fmt.Sprintf("the prior's weights are in format %d, and this release reads %d", w.Version, weightsVersion)
	case len(w.Columns) < 2 || w.Lags < 2 || slices.ContainsFunc(w.Columns, func(c []float64) bool { return len(c) != 2*w.Lags*len(w.Channels) }):
		return "the prior's weights are incomplete: each of at least two columns needs 2 × lags × channels elements"
	}
	return ""
}
