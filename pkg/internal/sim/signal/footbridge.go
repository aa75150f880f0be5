package signal

import (
	"math"
	"math/rand/v2"
)

// Footbridge has two spans and modes at 2.9, 5.5, 11.2 and 18.4 Hz, seen by four sensors. Its walkers force it at
// their pace, near 1.9 Hz, and at the multiples of that, of which the third lies on the second mode.
type Footbridge struct{ Seed uint64 }

// Start begins the simulation, at 100 Hz. The channels are deck1 to deck4.
func (f Footbridge) Start() *Deck {
	const noiseRatio = 0.05
	p := deckPlan{sensors: []deckSensor{{7, 1}, {15, 1}, {33, 1}, {44, 1}}, ambient: 0.02, ambientHz: 5, arrivals: walkers}
	p.length, p.modes = girder([]float64{24, 31}, 2.9, 4)
	for k, damping := range []float64{0.007, 0.009, 0.01, 0.012} {
		p.modes[k].damping = damping
	}
	return p.start(p, noiseRatio, f.Seed)
}

func walkers(rng *rand.Rand) func(second int) []load {
	const headway, slowest, fastest = 26, 1.1, 1.6
	next := headway * rng.ExpFloat64()
	return func(second int) (loads []load) {
		for ; next < float64(second+1); next += headway * rng.ExpFloat64() {
			loads = append(loads, load{next - float64(second), uniform(rng, slowest, fastest), 1, func(n int) []float64 { return footfalls(rng, n) }})
		}
		return loads
	}
}

// footfalls is the varying part of a walker's force, as a share of the weight. The pace changes a little with each step.
func footfalls(rng *rand.Rand, n int) []float64 {
	const usualPaceHz, paceSD, stepSD, stepLength, roughness = 1.87, 0.15, 0.02, fineRateHz / 2, 0.05
	paceHz, force := usualPaceHz+paceSD*rng.NormFloat64(), make([]float64, n)
	shares := [...]float64{0.37, 0.06, 0.05, 0.04, 0.03}
	var offsets [len(shares)]float64
	for k := range offsets {
		offsets[k] = uniform(rng, 0, 2*math.Pi)
	}
	var phase, turn float64
	for i := range force {
		if i%stepLength == 0 {
			turn = 2 * math.Pi * paceHz * (1 + stepSD*rng.NormFloat64()) / fineRateHz
		}
		phase, force[i] = phase+turn, roughness*rng.NormFloat64()
		for k, share := range shares {
			force[i] += share * math.Sin(float64(k+1)*phase+offsets[k])
		}
	}
	return force
}
