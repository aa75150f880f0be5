package signal

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
)

// Bridge is a concrete bridge with modes at 3.9, 5.0, 9.8, 10.3 and 12.7 Hz, as is published of the Z24.
// Frost raises them by 5 to 12%, which lifts the third past the fourth's usual place.
type Bridge struct {
	// RateHz is the sample rate. Zero means 100 Hz.
	RateHz float64
	// Channels is the number of sensors, spread along the deck on alternate edges. Zero means 7.
	Channels int
	// NoiseRatio is the rms of the sensor noise over that of the signal under steady forcing. Zero means 0.2.
	NoiseRatio float64
	// Steady replaces the uneven traffic by forcing of constant strength.
	Steady bool
	Seed   uint64
}

// bridgeModes describes each shape by its half waves along the deck and by how much it bends and twists.
var bridgeModes = [...]struct {
	frequencyHz, damping   float64
	halfWaves, bend, twist float64
	rms                    float64 // m/s²
	thermal                thermalLaw
}{
	{3.9, 0.009, 1, 1, 0, 0.010, thermalLaw{-0.0008, 0.12}},
	{5.0, 0.015, 1, 0.1, 1, 0.005, thermalLaw{-0.0010, 0.10}},
	{9.8, 0.014, 2, 1, 0.5, 0.006, thermalLaw{-0.0009, 0.08}},
	{10.3, 0.016, 2, -0.3, 1, 0.005, thermalLaw{-0.0007, 0.06}},
	{12.7, 0.022, 3, 1, 0, 0.004, thermalLaw{-0.0006, 0.05}},
}

// Start begins the simulation. The channels are deck1, deck2, ….
func (b Bridge) Start() *Structure {
	channels := make([]string, cmp.Or(b.Channels, 7))
	for i := range channels {
		channels[i] = fmt.Sprintf("deck%d", i+1)
	}
	oscillators := make([]oscillator, len(bridgeModes))
	for i, m := range bridgeModes {
		shape := make([]float64, len(channels))
		for ch := range shape {
			// The sensors sit off the even spacing, so that none is on a node.
			along := (float64(ch) + 0.8) / (float64(len(shape)) + 1)
			edge := float64(1 - 2*(ch%2))
			shape[ch] = math.Sin(m.halfWaves*math.Pi*along) * (m.bend + edge*m.twist)
		}
		normalise(shape)
		oscillators[i] = oscillator{nominal: Mode{m.frequencyHz, m.damping, shape}, gain: m.rms, thermal: m.thermal}
	}
	s := newStructure(cmp.Or(b.RateHz, 100), channels, oscillators, cmp.Or(b.NoiseRatio, 0.2), b.Seed)
	if !b.Steady {
		s.traffic = &traffic{dt: 1 / s.RateHz}
	}
	return s
}

const (
	referenceC = 10.0
	// frozenC is the temperature by which the surfacing has gained most of its frozen stiffness.
	frozenC = -4.0
)

// thermalLaw is a mode's answer to temperature: a slope, and a rise that frost brings on top of it.
type thermalLaw struct{ perDegree, frost float64 }

func (l thermalLaw) factor(temperatureC float64) float64 {
	return 1 + l.perDegree*(temperatureC-referenceC) + l.frost*math.Tanh(max(0, temperatureC/frozenC))
}

// Traffic is a Poisson stream of vehicles with log-normal weights over a quiet background. The mean square
// of its force is about 1, and a lorry's is some fifty times the background's.
const (
	vehiclesPerSecond = 0.12
	crossingSeconds   = 3.0
	weightSpread      = 0.6
	backgroundPower   = 0.25
	vehiclePower      = 2.0
)

type traffic struct {
	dt       float64
	vehicles []vehicle
}

type vehicle struct{ power, crossed float64 }

// next advances by one sample and returns the rms of the force.
func (t *traffic) next(rng *rand.Rand) float64 {
	if rng.Float64() < vehiclesPerSecond*t.dt {
		t.vehicles = append(t.vehicles, vehicle{power: vehiclePower * math.Exp(2*weightSpread*rng.NormFloat64())})
	}
	if len(t.vehicles) > 0 && t.vehicles[0].crossed >= 1 {
		t.vehicles = t.vehicles[1:]
	}
	power := backgroundPower
	for i := range t.vehicles {
		v := &t.vehicles[i]
		v.crossed += t.dt / crossingSeconds
		envelope := math.Sin(math.Pi * v.crossed)
		power += v.power * envelope * envelope
	}
	return math.Sqrt(power)
}
