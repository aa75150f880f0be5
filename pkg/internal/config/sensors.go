package config

import (
	"cmp"
	"maps"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

// farthestMetres is beyond any structure's own coordinates, and any map's.
const farthestMetres = 1e8

// Sensor describes what is behind a channel.
type Sensor struct {
	// Unit is that of a sample times Scale.
	Unit  string  `yaml:"unit"`
	Scale float64 `yaml:"scale"`
	// At is the position in metres, or nil.
	At        []float64 `yaml:"at"`
	Direction string    `yaml:"direction" enum:"x,y,z,-x,-y,-z"`
}

func (s *Sensor) setDefaults() { s.Scale = 1 }

func (s *Sensor) check(at place) {
	if s.Scale == 0 {
		at.key("scale").errorf("is zero: give what one count is worth in the sensor's unit, or -1 for a sensor that is upside down")
	}
	switch here := at.key("at"); {
	case !here.given():
	case len(s.At) != 3:
		here.errorf("has %s: give x, y and z in metres, such as [22.5, 4, 0]", text.Count(len(s.At), "number"))
	case max(slices.Max(s.At), -slices.Min(s.At)) > farthestMetres:
		here.errorf("is too far away: give x, y and z in metres")
	}
}

func (s *Structure) checkSensors(at place) {
	for _, name := range slices.Sorted(maps.Keys(s.Sensors)) {
		if at.key("channels").ok() && !slices.Contains(s.Channels, name) {
			at.key("sensors").key(name).errorf("is not under channels: %s", suggest(name, s.Channels))
		}
	}
}

// SensorsByChannel describes the channels that have an entry under sensors.
func (s *Structure) SensorsByChannel() map[string]monitor.Sensor {
	sensors := map[string]monitor.Sensor{}
	for name, given := range s.Sensors {
		sensor := monitor.Sensor{Unit: given.Unit, Scale: cmp.Or(given.Scale, 1), Direction: given.Direction}
		if len(given.At) == 3 {
			sensor.At = new([3]float64(given.At))
		}
		sensors[name] = sensor
	}
	return sensors
}

// checkLevelRules makes sure that each limit can be held against each channel that it watches.
func (s *Structure) checkLevelRules(at place) {
	for i, r := range s.Alerts {
		if alert.Signal(r.Signal) != alert.Level {
			continue
		}
		channels := r.Channels
		if len(channels) == 0 {
			channels = s.Channels
		}
		for j, channel := range channels {
			unit := s.Sensors[channel].Unit
			switch _, alike := r.Above.In(unit); {
			case !slices.Contains(s.Channels, channel):
				at.index(i).key("channels").index(j).errorf("%s is not under channels: %s", text.Quote(channel), suggest(channel, s.Channels))
			case !alike && unit == "":
				at.index(i).key("above").errorf("is in %s, and channel %s has no unit: give it one under sensors, or give the limit with none", r.Above.Unit, text.Quote(channel))
			case !alike:
				at.index(i).key("above").errorf("is in %s, which cannot be turned into the %s of channel %s", r.Above.Unit, unit, text.Quote(channel))
			}
		}
	}
}
