package signal

import (
	"cmp"
	"fmt"
	"math"
)

// The frame of the paper's section 4.1.
const (
	storeys         = 4
	storeyMassKg    = 2.0
	storeyStiffness = 2 * 2500.0 // N/m: two columns a storey
	dampingPerOmega = 0.5e-3     // C = K/1000 gives ζ = ω/2000
	forceDensity    = 5e-5       // (m/s²)²/Hz
	frameRateHz     = 50.0
	// paperNoiseRatio gives the paper's sensor noise of 0.05 m/s².
	paperNoiseRatio = 0.3162
)

// Frame is the paper's four-storey shear frame, with modes at 2.76, 7.96, 12.19 and 14.96 Hz.
type Frame struct {
	// RateHz is the sample rate. Zero means the paper's 50 Hz.
	RateHz float64
	// NoiseRatio is the rms of the sensor noise over that of the signal. Zero means the paper's, about 0.3.
	NoiseRatio float64
	Seed       uint64
}

// Start begins the simulation. The channels are floor1 to floor4.
func (f Frame) Start() *Structure {
	channels := make([]string, storeys)
	oscillators := make([]oscillator, storeys)
	for i := range oscillators {
		channels[i] = fmt.Sprintf("floor%d", i+1)
		// The modes of a uniform chain that is fixed at one end are known in closed form.
		angle := float64(2*i+1) * math.Pi / (2*storeys + 1)
		omega := 2 * math.Sqrt(storeyStiffness/storeyMassKg) * math.Sin(angle/2)
		shape := make([]float64, storeys)
		for floor := range shape {
			shape[floor] = 2 * math.Sin(float64(floor+1)*angle) / math.Sqrt(2*storeys+1)
		}
		zeta := dampingPerOmega * omega
		oscillators[i] = oscillator{
			gain:    normalise(shape) * math.Sqrt(forceDensity*omega/(4*zeta)),
			nominal: Mode{FrequencyHz: omega / (2 * math.Pi), Damping: zeta, Shape: shape},
		}
	}
	return newStructure(cmp.Or(f.RateHz, frameRateHz), channels, oscillators, cmp.Or(f.NoiseRatio, paperNoiseRatio), f.Seed)
}
