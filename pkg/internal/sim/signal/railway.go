package signal

import (
	"cmp"
	"math/rand/v2"
)

// Railway is a span of 36 m with modes at 3.7, 6.1, 14.8 and 17.3 Hz, seen by four sensors. It is still but for its
// trains, whose bogies force it at multiples of their speed over the length of a car.
type Railway struct {
	// TrainsAnHour come one in each equal part of the hour, at no fixed time. Zero means 12.
	TrainsAnHour float64
	// NoiseRatio is the rms of the sensor noise over that of the signal under 12 trains an hour. Zero means 0.01.
	NoiseRatio float64
	Seed       uint64
}

// Start begins the simulation, at 100 Hz. The channels are deck1 to deck4.
func (r Railway) Start() *Deck {
	p := deckPlan{sensors: []deckSensor{{9, 1}, {14, -1}, {18, 1}, {27, -1}}, ambient: 0.001, arrivals: r.arrivals}
	p.length, p.modes = girder([]float64{36}, 3.7, 2)
	p.modes[0].damping, p.modes[1].damping = 0.015, 0.018
	p.modes = append(p.modes, p.modes[0].twisting(6.1, 0.013), p.modes[1].twisting(17.3, 0.016))
	pilot := p
	pilot.arrivals = Railway{}.arrivals
	return p.start(pilot, cmp.Or(r.NoiseRatio, 0.01), r.Seed)
}

func (r Railway) arrivals(rng *rand.Rand) func(second int) []load {
	const cars, carLength, slowest, fastest, track, roughness = 10, 26.4, 25, 45, 0.5, 0.05
	axleForce := func(n int) []float64 {
		force := make([]float64, n)
		for i := range force {
			force[i] = 1 + roughness*rng.NormFloat64()
		}
		return force
	}
	headway, trains := 3600/cmp.Or(r.TrainsAnHour, 12), 0.0
	next := headway * uniform(rng, 1.0/3, 1)
	return func(second int) (axles []load) {
		for ; next < float64(second+1); next = headway * (trains + uniform(rng, 1.0/3, 1)) {
			trains++
			speed, side := uniform(rng, slowest, fastest), track*eitherSign(rng)
			for car := range cars {
				for _, axle := range []float64{0, 2.5, 19, 21.5} {
					axles = append(axles, load{next - float64(second) + (carLength*float64(car)+axle)/speed, speed, side, axleForce})
				}
			}
		}
		return axles
	}
}
