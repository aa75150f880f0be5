package config

import (
	"encoding/json"
	"errors"

	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
)

// maxWeightsBytes is room for W at the limits of package ssi.
const maxWeightsBytes = 64 << 20

// Identify overrides what identification would choose from the record. Zero leaves the choice to it.
type Identify struct {
	Lags       int     `yaml:"lags"`
	MinOrder   int     `yaml:"min_order"`
	MaxOrder   int     `yaml:"max_order"`
	MaxDamping float64 `yaml:"max_damping,percent"`
	Prior      Prior   `yaml:"prior"`
}

// Prior is ssi.Prior as a settings file gives it.
type Prior struct {
	WeightSD    float64 `yaml:"weight_sd"`
	WeightsFile string  `yaml:"weights_file,path"`
	Mean        float64 `yaml:"mean"`
	MeanSD      float64 `yaml:"mean_sd"`
	NoiseScale  float64 `yaml:"noise_scale"`
	NoiseDOF    float64 `yaml:"noise_dof"`
	RecordUnits bool    `yaml:"record_units"`

	weights *ssi.Weights
}

// SSIOptions says how to identify the structure's modes.
func (s *Structure) SSIOptions() ssi.Options {
	id, p := s.Identify, s.Identify.Prior
	return ssi.Options{
		BandHz: s.BandHz, Lags: id.Lags, Orders: [2]int{id.MinOrder, id.MaxOrder}, MaxDamping: id.MaxDamping,
		Prior: ssi.Prior{
			WeightSD: p.WeightSD, WeightMean: p.weights, Mean: p.Mean, MeanSD: p.MeanSD,
			NoiseScale: p.NoiseScale, NoiseDOF: p.NoiseDOF, RecordUnits: p.RecordUnits,
		},
	}
}

func (id *Identify) check(at place) {
	within := func(name string, value, limit int) {
		if here := at.key(name); here.given() && (value < 2 || value > limit) {
			here.errorf("is %d: it must be between 2 and %d, or left out", value, limit)
		}
	}
	within("lags", id.Lags, ssi.MaxLags)
	within("min_order", id.MinOrder, ssi.MaxOrder)
	within("max_order", id.MaxOrder, ssi.MaxOrder)
	if at.allOK("min_order", "max_order") && id.MaxOrder > 0 && id.MinOrder > id.MaxOrder {
		at.key("min_order").errorf("is %d, above max_order, %d", id.MinOrder, id.MaxOrder)
	}
	if here := at.key("max_damping"); here.given() && (id.MaxDamping <= 0 || id.MaxDamping >= 1) {
		here.errorf("is %g: it must be a ratio above 0 and below 1, such as 0.1 or 10%%", id.MaxDamping)
	}
}

func (p *Prior) check(at place) {
	positive := func(name string, value float64) {
		if here := at.key(name); here.given() && value <= 0 {
			here.errorf("is %g: it must be above 0", value)
		}
	}
	positive("weight_sd", p.WeightSD)
	positive("mean_sd", p.MeanSD)
	positive("noise_scale", p.NoiseScale)
	positive("noise_dof", p.NoiseDOF)
	if p.WeightsFile == "" {
		return
	}
	data, err := readBounded(p.WeightsFile, maxWeightsBytes)
	if err != nil {
		at.key("weights_file").errorf("%v", err)
	} else if json.Unmarshal(data, &p.weights) != nil || p.weights == nil || len(p.weights.Columns) == 0 {
		at.key("weights_file").errorf("%s does not hold the weights of a fit, as modald identify --save-weights writes them", p.WeightsFile)
	}
}

// checkFit finds settings that are possible one by one, but with which no window could be identified.
func (s *Structure) checkFit(at place) {
	lags := at.key("identify").key("lags")
	if rows := s.Identify.Lags * len(s.Channels); rows > ssi.MaxRows {
		lags.errorf("%d lags of %d channels are %d rows, and the limit is %d", s.Identify.Lags, len(s.Channels), rows, ssi.MaxRows)
	}
	prior := at.key("identify").key("prior")
	if w := s.Identify.Prior.weights; w != nil && at.key("channels").ok() && len(w.Channels) != len(s.Channels) {
		prior.key("weights_file").errorf("is from a fit of %s, and the structure has %d", text.Count(len(w.Channels), "channel"), len(s.Channels))
	}
	if !at.allOK("rate_hz", "channels", "band_hz", "window") || !at.key("identify").allOK("lags", "min_order", "max_order", "max_damping") ||
		!prior.allOK("weight_sd", "weights_file", "mean_sd", "noise_scale", "noise_dof") {
		return
	}
	switch err := s.SSIOptions().Check(s.RateHz, len(s.Channels), max(1, int(s.Window.Seconds()*s.RateHz))); {
	case errors.Is(err, ssi.ErrRecord):
		at.key("window").errorf("no window of %s could be identified: %v", FormatDuration(s.Window), err)
	case err != nil:
		at.key("identify").errorf("%v", err)
	}
}
