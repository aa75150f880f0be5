package history

import (
	"math"
	"math/rand/v2"
	"time"
)

// wander is a stationary Gaussian process of unit variance that forgets itself over a time constant.
type wander struct{ value float64 }

func (w *wander) next(rng *rand.Rand, hours, tauHours float64) float64 {
	keep := math.Exp(-hours / tauHours)
	w.value = keep*w.value + math.Sqrt(1-keep*keep)*rng.NormFloat64()
	return w.value
}

// weather is a central European climate: seasons, days, fronts that last for days, cloud and humidity.
type weather struct {
	front, spell, cloud, damp wander
	airC, sun, humidity       float64
}

func (w *weather) advance(rng *rand.Rand, now time.Time, hours float64) {
	hour := float64(now.Hour()) + float64(now.Minute())/60
	const coldestDay = 18
	summer := -math.Cos(2 * math.Pi * (float64(now.YearDay()) + hour/24 - coldestDay) / 365)
	clearSky := 1 / (1 + math.Exp(1.5*w.cloud.next(rng, hours, 30)))
	swingC := (4 + 1.5*summer) * (0.4 + 1.2*clearSky)
	w.airC = 9 + 10.5*summer + swingC*math.Cos(2*math.Pi*(hour-15)/24) +
		(3-0.6*summer)*w.front.next(rng, hours, 70) + 1.5*w.spell.next(rng, hours, 500)
	w.sun = clearSky * max(0.3*summer+0.7*math.Cos(2*math.Pi*(hour-12)/24), 0)
	w.humidity = w.damp.next(rng, hours, 120) - 0.5*summer
}

const (
	// layers cut a concrete deck 0.6 m thick. exchange is its diffusivity over the square of a layer, per hour.
	layers   = 8
	exchange = 0.45
	// surfaceExchange couples the outer layers to the air, and full sun is worth sunC on the top one.
	surfaceExchange = 0.3
	sunC            = 16
)

// deck conducts heat from both faces, and holds water in its surfacing and its foundations that can freeze.
type deck struct {
	celsius [layers]float64
	// surfaceIce is the frozen share of the surfacing, and groundIce the frozen depth of the ground, 0 to 1.
	surfaceIce, groundIce float64
}

func (d *deck) advance(w *weather, hours float64) {
	const longestStepHours = 0.25
	steps := math.Ceil(hours / longestStepHours)
	for range int(steps) {
		d.conduct(w, hours/steps)
		d.freeze(w, hours/steps)
	}
}

func (d *deck) conduct(w *weather, hours float64) {
	var flow [layers + 1]float64
	flow[0] = surfaceExchange * (w.airC + sunC*w.sun - d.celsius[0])
	flow[layers] = surfaceExchange * (d.celsius[layers-1] - w.airC)
	for i := 1; i < layers; i++ {
		flow[i] = exchange * (d.celsius[i-1] - d.celsius[i])
	}
	for i := range d.celsius {
		d.celsius[i] += hours * (flow[i] - flow[i+1])
	}
}

// freeze grows ice ever more slowly as it insulates, and faster when it is damp. Thaw is quicker than frost.
func (d *deck) freeze(w *weather, hours float64) {
	if top := d.celsius[0]; top < 0 {
		d.surfaceIce += hours * -top * (1 - d.surfaceIce) / 55 * math.Exp(0.25*w.humidity)
	} else {
		d.surfaceIce = max(d.surfaceIce-hours*top/45, 0)
	}
	if w.airC < 0 {
		d.groundIce = min(math.Sqrt(d.groundIce*d.groundIce+hours*-w.airC/1500), 1)
	} else {
		d.groundIce = max(d.groundIce-hours*w.airC/450, 0)
	}
}

func (d *deck) meanC() (mean float64) {
	for _, c := range d.celsius {
		mean += c / layers
	}
	return mean
}

// asphalt is the stiffness of the surfacing, which falls from 1 to 0 along an S as it warms.
func (d *deck) asphalt() float64 { return 1 / (1 + math.Exp((d.celsius[0]-12)/8)) }
