// Package signal makes vibration records with known truth: the paper's four-storey frame, and a bridge with
// close modes, uneven traffic, temperature and damage.
package signal

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// Mode is the truth about one mode.
type Mode struct {
	FrequencyHz float64 `json:"frequency_hz"`
	Damping     float64 `json:"damping"`
	// Shape has one element for each channel. The largest is 1.
	Shape []float64 `json:"shape"`
}

// Conditions are what a structure is exposed to. The frame takes no notice of temperature.
type Conditions struct {
	TemperatureC float64
	// Drop is the share by which damage lowers each mode's frequency, lowest mode first: 0.03 is 3%.
	// Modes beyond its end are sound.
	Drop []float64
	// Shaking multiplies the force, as in a strike or an earthquake. Zero means 1.
	Shaking float64
}

// Mild is a sound structure at 10 °C, where the bridge has its nominal frequencies.
func Mild() Conditions { return Conditions{TemperatureC: referenceC} }

// Structure is a running simulation. Its damping is proportional, so each mode is an oscillator of its own
// under white-noise forcing, and is stepped exactly.
type Structure struct {
	RateHz   float64
	Channels []string

	oscillators []oscillator
	noiseSD     float64
	traffic     *traffic // nil: steady forcing
	rng         *rand.Rand
}

// oscillator is one mode. Its state is (ωx, ẋ), scaled to unit variance under steady forcing.
type oscillator struct {
	nominal Mode
	// gain is the rms acceleration that the mode gives the channel where its shape is 1.
	gain    float64
	thermal thermalLaw
	state   [2]float64
}

// newStructure starts the oscillators in their steady state and sets the sensor noise to noiseRatio times
// the rms of all channels.
func newStructure(rateHz float64, channels []string, oscillators []oscillator, noiseRatio float64, seed uint64) *Structure {
	s := &Structure{RateHz: rateHz, Channels: channels, oscillators: oscillators, rng: rand.New(rand.NewPCG(seed, 0x6d6f64616c64))}
	power := 0.0
	for i := range oscillators {
		o := &oscillators[i]
		o.state = [2]float64{s.rng.NormFloat64(), s.rng.NormFloat64()}
		for _, v := range o.nominal.Shape {
			power += o.gain * o.gain * v * v
		}
	}
	s.noiseSD = noiseRatio * math.Sqrt(power/float64(len(channels)))
	return s
}

// Modes is the truth under the given conditions, in the order of the nominal frequencies.
func (s *Structure) Modes(c Conditions) []Mode {
	modes := make([]Mode, len(s.oscillators))
	for i, o := range s.oscillators {
		modes[i] = o.nominal
		modes[i].Shape = slices.Clone(o.nominal.Shape)
		modes[i].FrequencyHz *= o.thermal.factor(c.TemperatureC)
		if i < len(c.Drop) {
			modes[i].FrequencyHz *= 1 - c.Drop[i]
		}
	}
	return modes
}

// Next returns the next n samples of each channel, in m/s². They carry on from the last call without a
// seam, and do not depend on how they are split between calls.
func (s *Structure) Next(n int, c Conditions) [][]float64 {
	samples := make([][]float64, len(s.Channels))
	for i := range samples {
		samples[i] = make([]float64, n)
	}
	steps := make([]exactStep, len(s.oscillators))
	for i, m := range s.Modes(c) {
		steps[i] = newExactStep(m, 1/s.RateHz)
	}
	for t := range n {
		force := 1.0
		if s.traffic != nil {
			force = s.traffic.next(s.rng)
		}
		force *= cmp.Or(c.Shaking, 1)
		for i := range s.oscillators {
			o := &s.oscillators[i]
			o.state = steps[i].apply(o.state, force*s.rng.NormFloat64(), force*s.rng.NormFloat64())
			acceleration := -o.gain * (o.state[0] + 2*o.nominal.Damping*o.state[1])
			for ch, v := range o.nominal.Shape {
				samples[ch][t] += v * acceleration
			}
		}
		for ch := range samples {
			samples[ch][t] += s.noiseSD * s.rng.NormFloat64()
		}
	}
	return samples
}

// exactStep is the exact discretisation of an oscillator, which is what Van Loan's method gives: a
// transition matrix A and the Cholesky factor of the process noise I − AAᵀ.
type exactStep struct {
	a             [2][2]float64
	l00, l10, l11 float64
}

func newExactStep(m Mode, dt float64) exactStep {
	zeta, angle := m.Damping, 2*math.Pi*m.FrequencyHz*dt
	root := math.Sqrt(1 - zeta*zeta)
	sin, cos := math.Sincos(angle * root)
	decay := math.Exp(-zeta * angle)
	sin *= decay / root
	cos *= decay
	a := [2][2]float64{{cos + zeta*sin, sin}, {-sin, cos - zeta*sin}}
	l00 := math.Sqrt(1 - a[0][0]*a[0][0] - a[0][1]*a[0][1])
	l10 := -(a[0][0]*a[1][0] + a[0][1]*a[1][1]) / l00
	l11 := math.Sqrt(max(0, 1-a[1][0]*a[1][0]-a[1][1]*a[1][1]-l10*l10))
	return exactStep{a, l00, l10, l11}
}

func (e *exactStep) apply(x [2]float64, w0, w1 float64) [2]float64 {
	return [2]float64{
		e.a[0][0]*x[0] + e.a[0][1]*x[1] + e.l00*w0,
		e.a[1][0]*x[0] + e.a[1][1]*x[1] + e.l10*w0 + e.l11*w1,
	}
}

// normalise scales shape so that its largest element is 1, and returns the size that element had.
func normalise(shape []float64) float64 {
	largest := 0.0
	for _, v := range shape {
		if math.Abs(v) > math.Abs(largest) {
			largest = v
		}
	}
	for i := range shape {
		shape[i] /= largest
	}
	return math.Abs(largest)
}
