package history

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
)

// Kind is a kind of structure, with the causes that are reported to move its frequencies. Their sizes are our own choice.
type Kind struct {
	Name        string
	frequencyHz []float64
	// meanC and swingC are the climate's mean and half its yearly range.
	meanC, swingC float64
	// causes returns the strength of the forcing, and what moves the modes.
	causes func(s *site) (shake series, causes []cause)
}

// cause is an hourly series, with the percent by which a unit of it moves each mode.
type cause struct {
	size    series
	percent []float64
}

func moves(size series, percent ...float64) cause { return cause{size, percent} }

// Kinds are the structures that the monitor's figures are measured on.
var Kinds = []Kind{
	{"steel", []float64{3.1, 5.2, 6.9, 9.7, 13.4}, 17, 7, func(s *site) (series, []cause) {
		return s.traffic, []cause{moves(s.warmed(10, 1.5), -.025, -.02, -.025, -.02, -.02), moves(s.traffic, -.25, -.1, -.15, -.1, -.1)}
	}},
	{"concrete", []float64{3.9, 5.0, 9.8, 10.4, 12.7}, 10, 10, func(s *site) (series, []cause) {
		deck := s.warmed(7, 12)
		return s.traffic, []cause{
			moves(deck, -.08, -.03, -.07, -.07, -.08), moves(deck.lagged(10).frozen(5), 8, 7, 8, 7, 7), moves(s.traffic, -.3, -.1, -.2, -.2, -.1),
		}
	}},
	{"asphalt", []float64{2.6, 4.4, 7.1, 8.9, 13.2}, 13, 10, func(s *site) (series, []cause) {
		stiff := s.warmed(18, 2.5).apply(func(c float64) float64 { return 1 / (1 + math.Exp((c-8)/7)) })
		return s.traffic, []cause{moves(stiff, 7, 10, 6, 9, 5), moves(s.traffic, -.6, -.3, -.4, -.3, -.2)}
	}},
	{"suspension", []float64{.39, .47, .6, .69, .73, .97}, 12, 6, func(s *site) (series, []cause) {
		return s.traffic.plus(1, s.pressure(8)), []cause{
			moves(s.warmed(5, 3), -.04, -.12, -.03, -.04, -.03, -.03), moves(s.traffic, -1.6, -3.5, -1.3, -1, -.8, -1),
			moves(s.pressure(15), -.3, -.8, -.2, -.2, -1, -.2),
		}
	}},
	{"masonry", []float64{1.45, 1.53, 4.3, 4.6, 7.2}, 15, 10, func(s *site) (series, []cause) {
		shake := s.pressure(5).plus(.3, s.traffic)
		return shake, []cause{
			moves(s.warmed(8, 6), .16, .14, .04, .1, .06), moves(s.air.lagged(500), .06, .06, .02, .04, .03),
			moves(shake.apply(math.Log), -.35, -.35, -.1, -.2, -.1), moves(s.wet(100, 4), -.7, -.7, -.3, -.5, -.3),
		}
	}},
	{"timber", []float64{2.1, 3.4, 5.6, 8.2}, 9, 8, func(s *site) (series, []cause) {
		moisture := s.season.apply(func(angle float64) float64 { return math.Cos(angle - 1) }).plus(.3, s.wander(700))
		return s.traffic, []cause{moves(s.warmed(5, 4), -.12, -.1, -.1, -.08), moves(moisture, -1.3, -1.5, -1, -1), moves(s.wet(15, 2), -.8, -.6, -.6, -.5)}
	}},
	{"railway", []float64{3.8, 4.7, 9.4, 14.2}, 4, 13, func(s *site) (series, []cause) {
		shake := s.traffic.apply(func(busy float64) float64 { return math.Exp(s.rng.NormFloat64()) * (.1 + busy) })
		return shake, []cause{
			moves(s.warmed(6, 3), -.03, -.04, -.03, -.03), moves(s.air.lagged(70).frozen(4), 13, 28, 11, 16), moves(shake.apply(math.Log), -.5, -.7, -.3, -.3),
		}
	}},
	// Bearings that grip under light traffic and slide under heavy switch two modes between two values.
	{"bearings", []float64{2.9, 4.1, 8.6, 11.5}, 14, 9, func(s *site) (series, []cause) {
		friction := s.wander(200).apply(func(x float64) float64 { return .16 * math.Exp(.5*x) })
		gripping := friction.plus(-1, s.traffic).apply(func(spare float64) float64 { return (1 + math.Copysign(1, spare)) / 2 })
		return s.traffic, []cause{moves(s.warmed(6, 8), -.06, -.05, -.06, -.05), moves(gripping, 3.5, .3, 1.5, .2)}
	}},
	// The tide adds water to a pier's mass, with the periods of the moon and the sun.
	{"pier", []float64{1.8, 2.3, 5.1, 6.4}, 11, 7, func(s *site) (series, []cause) {
		tide := s.cycle(12.42).plus(.35, s.cycle(12))
		return s.traffic, []cause{moves(s.warmed(6, 6), -.04, -.04, -.03, -.03), moves(tide, -1.5, -1.2, -.8, -.5)}
	}},
}

// fleetChannels carry the shapes of every Kind.
var fleetChannels = []string{"a0", "a1", "a2", "a3", "a4", "a5"}

// History returns a healthy structure's hourly windows, untracked, from a day of the year that the seed picks.
// Modes go missing, windows are lost for days, and every fourth has a stray pole. Beside each window is the place
// of each of its modes in the structure, or -1 for a stray.
func (k Kind) History(seed uint64, hours int) (windows []monitor.Window, truth [][]int) {
	name := fnv.New64()
	fmt.Fprint(name, k.Name)
	rng := rand.New(rand.NewPCG(seed, name.Sum64()))
	s := newSite(rng, rng.IntN(365), hours, k.meanC, k.swingC)
	shake, causes := k.causes(s)
	changes := k.changes(s, causes)
	outage := 0
	for hour := range hours {
		if outage--; rng.IntN(2500) == 0 {
			outage = int(40 * rng.ExpFloat64())
		}
		if outage > 0 {
			continue
		}
		start := s.start.Add(time.Duration(hour) * time.Hour)
		w := monitor.Window{
			Start: start, End: start.Add(time.Hour), Channels: fleetChannels, RMS: math.Sqrt(shake[hour]) * math.Exp(.15*rng.NormFloat64()),
			Environment: map[string]float64{Thermometer: s.air[hour] + 1.5*s.sun[hour] + .1*rng.NormFloat64()},
		}
		var places []int
		for i, hz := range k.frequencyHz {
			if rng.Float64() > .03+.27*float64(i)/float64(len(k.frequencyHz)-1) {
				w.Modes, places = append(w.Modes, identified(rng, i, hz*math.Exp(changes[i][hour]))), append(places, i)
			}
		}
		if rng.IntN(4) == 0 {
			lowest, highest := .7*slices.Min(k.frequencyHz), 1.1*slices.Max(k.frequencyHz)
			hz := lowest + (highest-lowest)*rng.Float64()
			w.Modes, places = append(w.Modes, shaped(hz, .004, func(float64) float64 { return rng.NormFloat64() })), append(places, -1)
		}
		windows, truth = append(windows, w), append(truth, places)
	}
	return windows, truth
}

// changes returns each mode's log frequency by the hour, about its mean. The effect of each cause differs by a
// fifth from structure to structure.
func (k Kind) changes(s *site, causes []cause) []series {
	changes := make([]series, len(k.frequencyHz))
	for i := range changes {
		changes[i] = s.wander(60).apply(func(x float64) float64 { return .0007 * x })
		for _, c := range causes {
			changes[i] = changes[i].plus(c.percent[i]/100*math.Exp(.2*s.rng.NormFloat64()), c.size)
		}
		mean := changes[i].mean()
		changes[i] = changes[i].apply(func(x float64) float64 { return x - mean })
	}
	return changes
}

// identified adds the error of an hour's identification at 1.2% damping, and an unreported one with heavy tails.
func identified(rng *rand.Rand, mode int, hz float64) monitor.Mode {
	sd := 1.4 * math.Sqrt(.012/(2*math.Pi*hz*3600)) * math.Exp(.3*rng.NormFloat64())
	studentT4 := rng.NormFloat64() / math.Sqrt((rng.ExpFloat64()+rng.ExpFloat64())/2)
	return shaped(hz*math.Exp(sd*rng.NormFloat64()+.001*studentT4), sd, func(along float64) float64 {
		return math.Sin(math.Pi*float64(mode/2+1)*along+1.3*float64(mode%2)) + .04*rng.NormFloat64()
	})
}

func shaped(hz, relativeSD float64, shape func(along float64) float64) monitor.Mode {
	m := monitor.Mode{FrequencyHz: hz, FrequencySDHz: hz * relativeSD, ShapeRe: make([]float64, len(fleetChannels))}
	for i := range m.ShapeRe {
		m.ShapeRe[i] = shape(.1 + .8*float64(i)/float64(len(fleetChannels)-1))
	}
	return m
}
