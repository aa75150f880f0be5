package signal

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

const (
	// A deck is simulated at oversampling times deckRateHz, and filtered down as a logger would.
	deckRateHz   = 100
	oversampling = 4
	fineRateHz   = deckRateHz * oversampling
	// deckRMS is the acceleration, in m/s², that a deck's channels have over its first pilotSeconds.
	deckRMS      = 0.01
	pilotSeconds = 600
	// settleSeconds are simulated before the first sample, so that the deck is not at rest then.
	settleSeconds = 60
	// shapePoints is into how many pieces the deck is divided to table its shapes.
	shapePoints = 1000
)

// Deck is a running simulation of loads that cross a girder. Unlike a Structure it is not forced by white noise.
type Deck struct {
	RateHz   float64
	Channels []string

	plan   deckPlan
	due    func(second int) []load
	rng    *rand.Rand
	motion []deckMotion
	// gain scales the accelerations, and noiseSD is that of the sensors.
	gain, noiseSD float64
	// second counts those simulated, and ready holds each channel's samples that Next has yet to return.
	second int
	ready  [][]float64
}

// deckPlan describes a deck and what it carries.
type deckPlan struct {
	length  float64
	modes   []deckMode
	sensors []deckSensor
	// ambient is the sd of the white noise that forces each mode through a low-pass with the corner ambientHz, if that is not 0.
	ambient, ambientHz float64
	// arrivals starts a stream of loads: a function that returns those which are due in each second in turn.
	arrivals func(*rand.Rand) func(second int) []load
}

type deckMode struct {
	frequencyHz, damping float64
	// shape gives the deflection at a distance along the deck. It changes sign across the deck if the mode twists.
	shape  func(x float64) float64
	twists bool
}

// at is the deflection at a distance along the deck, and to one side from -1 to 1.
func (m deckMode) at(x, side float64) float64 {
	if m.twists {
		return side * m.shape(x)
	}
	return m.shape(x)
}

type deckSensor struct{ x, side float64 }

// load is a force that crosses the deck.
type load struct {
	// after is how many seconds after the start of its second it enters, and speed is in m/s.
	after, speed, side float64
	// force returns its size in each of the n steps of 1/fineRateHz that the crossing takes.
	force func(n int) []float64
}

// deckMotion is the state of one mode.
type deckMotion struct {
	resonator
	ambient float64
	// ahead is the force of the loads from now on, and past the latest accelerations, which the logger's filter needs.
	ahead, past []float64
	// along tables the shape, and atSensors is the share of the mode that each sensor sees.
	along, atSensors []float64
}

// start begins a simulation whose sensor noise is noiseRatio times the rms that pilot has in ten minutes.
func (p deckPlan) start(pilot deckPlan, noiseRatio float64, seed uint64) *Deck {
	power := 0.0
	for _, channel := range pilot.unscaled(seed).Next(pilotSeconds * deckRateHz) {
		power += kernel.Dot(channel, channel) / float64(len(channel)*len(p.sensors))
	}
	d := p.unscaled(seed)
	d.gain, d.noiseSD = deckRMS/math.Sqrt(power), noiseRatio*deckRMS
	return d
}

func (p deckPlan) unscaled(seed uint64) *Deck {
	d := &Deck{RateHz: deckRateHz, plan: p, gain: 1, rng: rand.New(rand.NewPCG(seed, 1)), ready: make([][]float64, len(p.sensors))}
	d.due = p.arrivals(rand.New(rand.NewPCG(seed, 2)))
	for i := range p.sensors {
		d.Channels = append(d.Channels, fmt.Sprintf("deck%d", i+1))
	}
	for _, m := range p.modes {
		motion := deckMotion{resonator: newResonator(m.frequencyHz, m.damping), past: make([]float64, len(loggerFilter()))}
		for i := range shapePoints + 1 {
			motion.along = append(motion.along, m.shape(p.length*float64(i)/shapePoints))
		}
		for _, s := range p.sensors {
			motion.atSensors = append(motion.atSensors, m.at(s.x, s.side))
		}
		d.motion = append(d.motion, motion)
	}
	d.Next(settleSeconds * deckRateHz)
	return d
}

// Modes is the truth, by rising frequency.
func (d *Deck) Modes() []Mode {
	var modes []Mode
	for i, m := range d.plan.modes {
		shape := slices.Clone(d.motion[i].atSensors)
		normalise(shape)
		modes = append(modes, Mode{m.frequencyHz, m.damping, shape})
	}
	slices.SortFunc(modes, func(a, b Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	return modes
}

// Next returns the next n samples of each channel, in m/s². They do not depend on how they are split between calls.
func (d *Deck) Next(n int) [][]float64 {
	for c := range d.ready {
		d.ready[c] = slices.Grow(d.ready[c], n+deckRateHz)
	}
	for len(d.ready[0]) < n {
		d.advance()
	}
	samples := make([][]float64, len(d.ready))
	for c, ready := range d.ready {
		samples[c], d.ready[c] = ready[:n:n], ready[n:]
	}
	return samples
}

// advance simulates one second.
func (d *Deck) advance() {
	for _, l := range d.due(d.second) {
		d.cross(l)
	}
	d.second++
	from := len(d.ready[0])
	for c := range d.ready {
		for range deckRateHz {
			d.ready[c] = append(d.ready[c], d.noiseSD*d.rng.NormFloat64())
		}
	}
	smoothing, taps := 1.0, loggerFilter()
	if d.plan.ambientHz > 0 {
		smoothing = 1 - math.Exp(-2*math.Pi*d.plan.ambientHz/fineRateHz)
	}
	for k := range d.motion {
		m := &d.motion[k]
		m.reach(fineRateHz)
		for _, force := range m.ahead[:fineRateHz] {
			m.ambient += smoothing * (d.plan.ambient*d.rng.NormFloat64() - m.ambient)
			m.past = append(m.past, m.respond(force+m.ambient))
		}
		for i := range deckRateHz {
			acceleration := d.gain * kernel.Dot(taps, m.past[oversampling*i:])
			for c, share := range m.atSensors {
				d.ready[c][from+i] += share * acceleration
			}
		}
		m.ahead, m.past = m.ahead[fineRateHz:], append(m.past[:0], m.past[fineRateHz:]...)
	}
}

// reach makes ahead at least n long.
func (m *deckMotion) reach(n int) {
	m.ahead = append(m.ahead, make([]float64, max(0, n-len(m.ahead)))...)
}

// cross adds a load's force on each mode, for the whole of its crossing.
func (d *Deck) cross(l load) {
	from, n := int(l.after*fineRateHz), int(d.plan.length/l.speed*fineRateHz)
	forces, step := l.force(n), l.speed/fineRateHz/d.plan.length*shapePoints
	for k := range d.motion {
		m, share := &d.motion[k], 1.0
		if d.plan.modes[k].twists {
			share = l.side
		}
		m.reach(from + n)
		for i, force := range forces {
			position := float64(i) * step
			at := int(position)
			m.ahead[from+i] += share * force * (m.along[at] + (position-float64(at))*(m.along[at+1]-m.along[at]))
		}
	}
}

// resonator gives the acceleration of an oscillator under a force that is linear between steps of 1/fineRateHz.
// This is the ramp-invariant form of s²/(s² + 2ζωs + ω²).
type resonator struct {
	b, a1, a2 float64
	in, out   [2]float64
}

func newResonator(frequencyHz, damping float64) resonator {
	angle := 2 * math.Pi * frequencyHz / fineRateHz
	decay, turn := math.Exp(-damping*angle), angle*math.Sqrt(1-damping*damping)
	return resonator{b: decay * math.Sin(turn) / turn, a1: 2 * decay * math.Cos(turn), a2: -decay * decay}
}

func (r *resonator) respond(force float64) float64 {
	y := r.b*(force-2*r.in[0]+r.in[1]) + r.a1*r.out[0] + r.a2*r.out[1]
	r.in, r.out = [2]float64{force, r.in[0]}, [2]float64{y, r.out[0]}
	return y
}

// loggerFilter is a low-pass at half of deckRateHz: a sinc under a Hamming window.
var loggerFilter = sync.OnceValue(func() []float64 {
	const half = 10 * oversampling
	taps := make([]float64, 2*half+1)
	for i := range taps {
		if taps[i] = 1; i != half {
			x := math.Pi * float64(i-half) / oversampling
			taps[i] = math.Sin(x) / x
		}
	}
	floats.Scale(1/floats.Sum(window.Hamming(taps)), taps)
	return taps
})
