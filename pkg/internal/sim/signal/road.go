package signal

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"
)

// Road is a three-span road bridge with nine modes from 2.45 Hz up, seen by eight sensors. The weights of its vehicles
// are log-normal, so that a month's heaviest is some 300 times the median.
type Road struct {
	// VehiclesAnHour is the mean of a Poisson stream. Zero means 600.
	VehiclesAnHour float64
	// NoiseRatio is the rms of the sensor noise over that of the signal. Zero means 0.05.
	NoiseRatio float64
	Seed       uint64
}

// Start begins the simulation, at 100 Hz. The channels are deck1 to deck8.
func (r Road) Start() *Deck {
	p := deckPlan{
		sensors: []deckSensor{{12, 1}, {20, -1}, {44, 1}, {50, -1}, {55, 1}, {66, -1}, {89, 1}, {98, -1}},
		ambient: 0.004, ambientHz: 3, arrivals: r.arrivals,
	}
	p.length, p.modes = girder([]float64{32, 45, 32}, 2.45, 6)
	for k, damping := range []float64{0.012, 0.015, 0.014, 0.018, 0.02, 0.02} {
		p.modes[k].damping = damping
	}
	for k, twist := range []struct{ ratio, damping float64 }{{2.3, 0.011}, {1.75, 0.013}, {1.68, 0.013}} {
		p.modes = append(p.modes, p.modes[k].twisting(twist.ratio*p.modes[k].frequencyHz, twist.damping))
	}
	return p.start(p, cmp.Or(r.NoiseRatio, 0.05), r.Seed)
}

func (r Road) arrivals(rng *rand.Rand) func(second int) []load {
	const slowest, fastest, lane = 15, 28, 0.7
	headway := 3600 / cmp.Or(r.VehiclesAnHour, 600)
	next := headway * rng.ExpFloat64()
	return func(second int) (loads []load) {
		for ; next < float64(second+1); next += headway * rng.ExpFloat64() {
			loads = append(loads, load{
				after: next - float64(second), speed: uniform(rng, slowest, fastest), side: lane * eitherSign(rng),
				force: func(n int) []float64 { return vehicleForce(rng, n) },
			})
		}
		return loads
	}
}

// vehicleForce is a weight that the road's roughness sets bouncing at 1.5 to 3.5 Hz, on axles that hop at 10 to 14 Hz.
func vehicleForce(rng *rand.Rand, n int) []float64 {
	const logWeightSD, dynamicShare, hopShare = 1.2, 0.1, 0.5
	body, axle := newResonator(uniform(rng, 1.5, 3.5), 0.12), newResonator(uniform(rng, 10, 14), 0.25)
	bounce, force := make([]float64, n), make([]float64, n)
	for i := range force {
		underBody, underAxle := rng.NormFloat64(), rng.NormFloat64()
		bounce[i] = body.respond(underBody) - underBody
		force[i] = bounce[i] + hopShare*(axle.respond(underAxle)-underAxle)
	}
	weight, scale := math.Exp(logWeightSD*rng.NormFloat64()), dynamicShare/stat.PopStdDev(bounce, nil)
	for i := range force {
		force[i] = weight * (1 + scale*force[i])
	}
	return force
}

func uniform(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

func eitherSign(rng *rand.Rand) float64 { return float64(1 - 2*rng.IntN(2)) }
