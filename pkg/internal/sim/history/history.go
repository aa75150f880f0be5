// Package history simulates years of a bridge's identified modes, with known truth, to test the monitor on.
//
// Its physics is deliberately not the baseline's model: heat diffuses through a deck that the sun warms from
// above, asphalt softens along a curve, ice builds and thaws with memory in the surfacing and in the ground,
// and humidity and traffic add mass that nobody measures. The one thermometer hangs in the air.
package history

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
)

// Thermometer is the name of the environment channel.
const Thermometer = "air_temp"

const (
	missingShare = 0.1
	// strayRate is the mean number of stray poles in a window.
	strayRate  = 0.5
	shapeNoise = 0.05
)

// Bridge describes a history. The zero value, but for Start, is hourly and has Z24's five modes on seven channels.
type Bridge struct {
	// Seed fixes the weather, the noise, and how strongly each mode feels each influence.
	Seed        uint64
	Start       time.Time
	Spacing     time.Duration
	FrequencyHz []float64
	// Noise is the sd of an identified frequency, as a ratio. Zero means 0.002.
	Noise float64
	// NoShapes leaves only the frequencies: no shape, damping or sd.
	NoShapes bool
}

// Run is a history under way.
type Run struct {
	Bridge
	// Now is the start of the next window.
	Now time.Time
	// Ice is the share by which frost has stiffened the first mode.
	Ice      float64
	rng      *rand.Rand
	channels []string
	weather  weather
	deck     deck
	traffic  wander
	modes    []mode
}

// mode holds what each influence is worth to one mode's stiffness or mass, as a ratio of its frequency.
type mode struct {
	perDegree, asphalt, gradient, surfaceIce, groundIce, humidity, traffic float64
	damping                                                                float64
	own                                                                    wander
}

// Begin starts the history, with the deck already in step with the season.
func (b Bridge) Begin() *Run {
	b.Spacing, b.Noise = cmp.Or(b.Spacing, time.Hour), cmp.Or(b.Noise, 0.002)
	if b.FrequencyHz == nil {
		b.FrequencyHz = []float64{3.9, 5.0, 9.8, 10.3, 12.7}
	}
	r := &Run{Bridge: b, Now: b.Start, rng: rand.New(rand.NewPCG(b.Seed, 0))}
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*r.rng.Float64() }
	for range b.FrequencyHz {
		ice, surface := between(0.05, 0.12), between(0.6, 0.85)
		r.modes = append(r.modes, mode{
			perDegree: between(0.0002, 0.0005), asphalt: between(0.005, 0.02), gradient: between(-0.0002, 0.0002),
			surfaceIce: ice * surface, groundIce: ice * (1 - surface),
			humidity: between(0.0008, 0.002), traffic: between(0.001, 0.003), damping: between(0.008, 0.02),
		})
	}
	for i := 1; i <= 7 && !b.NoShapes; i++ {
		r.channels = append(r.channels, fmt.Sprintf("deck%d", i))
	}
	const leadHours = 40 * 24
	for hour := -leadHours; hour < 0; hour++ {
		r.weather.advance(r.rng, b.Start.Add(time.Duration(hour)*time.Hour), 1)
		r.deck.advance(&r.weather, 1)
	}
	return r
}

// Next returns the next healthy window, and for each of its modes the place in FrequencyHz, or -1 for a stray.
func (r *Run) Next() (monitor.Window, []int) {
	hours := r.Spacing.Hours()
	r.weather.advance(r.rng, r.Now, hours)
	r.deck.advance(&r.weather, hours)
	r.Ice = r.modes[0].ice(&r.deck)
	w := monitor.Window{
		Start: r.Now, End: r.Now.Add(r.Spacing), Channels: r.channels,
		Environment: map[string]float64{Thermometer: r.weather.airC + 2*r.weather.sun + 0.2*r.rng.NormFloat64()},
	}
	busy := 0.5 - 0.5*math.Cos(2*math.Pi*float64(r.Now.Hour()-1)/24) + 0.3*r.traffic.next(r.rng, hours, 2)
	var truth []int
	for i := range r.modes {
		if hz := r.frequencyHz(i, busy); r.rng.Float64() >= missingShare {
			w.Modes, truth = append(w.Modes, r.identify(i, hz, busy)), append(truth, i)
		}
	}
	for wait := r.rng.ExpFloat64(); wait < strayRate; wait += r.rng.ExpFloat64() {
		w.Modes, truth = append(w.Modes, r.stray()), append(truth, -1)
	}
	r.Now = w.End
	return w, truth
}

func (m *mode) ice(d *deck) float64 { return m.surfaceIce*d.surfaceIce + m.groundIce*d.groundIce }

func (r *Run) frequencyHz(i int, busy float64) float64 {
	m, d := &r.modes[i], &r.deck
	stiffness := 1 - m.perDegree*(d.meanC()-10) + m.asphalt*(d.asphalt()-0.5) + m.gradient*(d.celsius[0]-d.celsius[layers-1]) + m.ice(d)
	mass := 1 + m.humidity*r.weather.humidity + m.traffic*busy + 0.0007*m.own.next(r.rng, r.Spacing.Hours(), 24)
	return r.FrequencyHz[i] * stiffness / mass
}

// identify adds the error of identification, which is larger when there is little traffic and now and then gross.
func (r *Run) identify(i int, hz, busy float64) monitor.Mode {
	const grossShare, grossFactor = 0.02, 4
	sd := hz * r.Noise * math.Exp(0.25*r.rng.NormFloat64()+0.4*(0.5-busy))
	miss := sd * r.rng.NormFloat64()
	if r.rng.Float64() < grossShare {
		miss *= grossFactor
	}
	return r.mode(hz+miss, sd, r.modes[i].damping*(1+2*r.Ice), func(channel int) float64 {
		return math.Sin(math.Pi*float64((i+1)*(channel+1))/8.3) + 0.8*r.Ice*math.Cos(float64(i+3*channel))
	})
}

func (r *Run) stray() monitor.Mode {
	lowest, highest := 0.6*slices.Min(r.FrequencyHz), 1.2*slices.Max(r.FrequencyHz)
	hz := lowest + (highest-lowest)*r.rng.Float64()
	return r.mode(hz, 3*hz*r.Noise, 0.03, func(int) float64 { return r.rng.NormFloat64() })
}

func (r *Run) mode(hz, sdHz, damping float64, shape func(channel int) float64) monitor.Mode {
	if r.NoShapes {
		return monitor.Mode{FrequencyHz: hz}
	}
	m := monitor.Mode{FrequencyHz: hz, FrequencySDHz: sdHz, Damping: damping * math.Exp(0.2*r.rng.NormFloat64()), DampingSD: 0.2 * damping}
	for channel := range r.channels {
		m.ShapeRe = append(m.ShapeRe, shape(channel)+shapeNoise*r.rng.NormFloat64())
		m.ShapeIm = append(m.ShapeIm, shapeNoise*r.rng.NormFloat64())
	}
	return m
}
