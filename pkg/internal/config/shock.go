package config

import (
	"cmp"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/text"
)

// Shock sets a fixed threshold for shocks, in place of one that follows what is usual for the structure.
type Shock struct {
	// Above is a peak about the mean. It is zero if it is not given.
	Above alert.Quantity `yaml:"above"`
	// Channels are those that it holds for. None means all.
	Channels []string `yaml:"channels"`
}

func (s *Structure) shockChannels() []string {
	if len(s.Shock.Channels) > 0 {
		return s.Shock.Channels
	}
	return s.Channels
}

func (s *Structure) checkShock(at place) {
	here := at.key("shock")
	if !here.given() || !at.allOK("shock", "channels", "sensors") {
		return
	}
	if s.Shock.Above.Value == 0 {
		here.key("above").errorf("is required: give the peak that makes a shock, such as 0.5 m/s2")
	}
	for i, name := range s.shockChannels() {
		unit := s.Sensors[name].Unit
		switch _, converts := s.Shock.Above.In(unit); {
		case !slices.Contains(s.Channels, name):
			here.key("channels").index(i).errorf("%s is not under channels: %s", text.Quote(name), suggest(name, s.Channels))
		case !converts && unit == "":
			here.key("above").errorf("is in %s, and the unit of %s is unknown: give it under sensors, or leave the unit out here", s.Shock.Above.Unit, name)
			return
		case !converts:
			here.key("above").errorf("is in %s, and %s measures %s: list the channels that it holds for under shock", s.Shock.Above.Unit, name, unit)
			return
		}
	}
}

// ShockConfig says how to detect the structure's shocks.
func (s *Structure) ShockConfig() shock.Config {
	cfg := shock.Config{RateHz: s.RateHz, Channels: s.Channels, Sensors: s.SensorsByChannel(), Learn: s.Baseline.Learn}
	if s.Shock.Above.Value == 0 {
		return cfg
	}
	cfg.Above = map[string]float64{}
	for _, name := range s.shockChannels() {
		sensor := cfg.Sensors[name]
		above, _ := s.Shock.Above.In(sensor.Unit)
		cfg.Above[name] = above / math.Abs(cmp.Or(sensor.Scale, 1))
	}
	return cfg
}
