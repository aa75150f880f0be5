package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/ssi"
)

// fitFlags are the flags of identify that become ssi.Options, which checks their values.
type fitFlags struct {
	Band       numberRange `group:"Fit" placeholder:"LO:HI" help:"Frequencies of interest, in Hz. Either end may be left out."`
	Method     ssi.Method  `group:"Fit" enum:"vb,gibbs,ssi" default:"vb" help:"vb (variational Bayes), gibbs, or ssi (classical SSI-Cov)."`
	Lags       int         `group:"Fit" placeholder:"J" help:"Past block rows after decimation; there are as many future ones. Default: chosen from the record."`
	Order      int         `group:"Fit" placeholder:"D" help:"Fit this one state dimension, and report all its poles as modes."`
	Orders     orderRange  `group:"Fit" placeholder:"LO:HI" help:"Lowest and highest state dimension. Default: chosen from the record."`
	MaxDamping float64     `group:"Fit" placeholder:"RATIO" help:"Highest damping that a mode may have. Default: 0.1."`
	Sweeps     int         `group:"Fit" placeholder:"N" help:"Gibbs sweeps. Default: 1000."`
	BurnIn     int         `group:"Fit" placeholder:"N" help:"Gibbs sweeps to drop at the start. Default: a fifth."`
	Draws      int         `group:"Fit" placeholder:"N" help:"Monte Carlo draws of each mode from the uncalibrated posterior."`
	Seed       uint64      `group:"Fit" placeholder:"N" help:"Seed of the sweeps and the draws."`
}

func (f fitFlags) options() ssi.Options {
	return ssi.Options{
		BandHz: f.Band, Method: f.Method, Lags: f.Lags, Order: f.Order, Orders: f.Orders, MaxDamping: f.MaxDamping,
		Sweeps: f.Sweeps, BurnIn: f.BurnIn, Draws: f.Draws, Seed: f.Seed,
	}
}

type priorFlags struct {
	PriorWeights     string  `group:"Prior" placeholder:"FILE" help:"Centre the prior on W on a file from --save-weights."`
	PriorWeightSD    float64 `group:"Prior" placeholder:"SD" help:"Prior sd of each element of W. Default: 1."`
	PriorMean        float64 `group:"Prior" placeholder:"X" help:"Prior mean of each element of μ. Default: 0."`
	PriorMeanSD      float64 `group:"Prior" placeholder:"SD" help:"Prior sd of each element of μ. Default: 1."`
	PriorNoiseScale  float64 `group:"Prior" placeholder:"K" help:"K₀ of the prior on Σ, as a multiple of the identity. Default: 1."`
	PriorNoiseDOF    float64 `group:"Prior" placeholder:"N" help:"How far ν₀ exceeds the dimension of a block of Σ. Default: 2."`
	PriorRecordUnits bool    `group:"Prior" help:"Apply the prior to the channels in their own units, as the paper does, not whitened."`
}

func (f priorFlags) prior() (ssi.Prior, error) {
	prior := ssi.Prior{
		WeightSD: f.PriorWeightSD, Mean: f.PriorMean, MeanSD: f.PriorMeanSD,
		NoiseScale: f.PriorNoiseScale, NoiseDOF: f.PriorNoiseDOF, RecordUnits: f.PriorRecordUnits,
	}
	if f.PriorWeights == "" {
		return prior, nil
	}
	data, err := os.ReadFile(f.PriorWeights)
	if err != nil {
		return prior, fmt.Errorf("--prior-weights: %w", err)
	}
	prior.WeightMean = new(ssi.Weights)
	if json.Unmarshal(data, prior.WeightMean) != nil || prior.WeightMean.Version == 0 {
		return prior, fmt.Errorf("--prior-weights: %s is not a file from --save-weights", f.PriorWeights)
	}
	return prior, nil
}

// numberRange is LO:HI. An end that is left out is zero.
type numberRange [2]float64

func (r *numberRange) UnmarshalText(text []byte) error {
	ends := strings.Split(string(text), ":")
	valid := len(ends) == len(r)
	for i := 0; valid && i < len(r); i++ {
		if end := strings.TrimSpace(ends[i]); end != "" {
			var err error
			r[i], err = strconv.ParseFloat(end, 64)
			valid = err == nil && r[i] >= 0 && !math.IsInf(r[i], 0)
		}
	}
	if !valid {
		return fmt.Errorf("%q is not LO:HI, two numbers from zero up with a colon between them, as in 2:20", text)
	}
	return nil
}

// orderRange is a numberRange of whole numbers.
type orderRange [2]int

func (r *orderRange) UnmarshalText(text []byte) error {
	var ends numberRange
	if err := ends.UnmarshalText(text); err != nil {
		return err
	}
	for i, end := range ends {
		if end != math.Trunc(end) || end > ssi.MaxOrder {
			return fmt.Errorf("an order is a whole number up to %d, not %g", ssi.MaxOrder, end)
		}
		r[i] = int(end)
	}
	return nil
}
