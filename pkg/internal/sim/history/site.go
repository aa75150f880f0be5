package history

import (
	"math"
	"math/rand/v2"
	"time"
)

// series has a value for each hour.
type series []float64

func (s series) apply(f func(float64) float64) series {
	out := make(series, len(s))
	for i, x := range s {
		out[i] = f(x)
	}
	return out
}

func (s series) plus(weight float64, other series) series {
	out := make(series, len(s))
	for i, x := range s {
		out[i] = x + weight*other[i]
	}
	return out
}

func (s series) mean() (mean float64) {
	for _, x := range s {
		mean += x / float64(len(s))
	}
	return mean
}

// lagged follows the series with a time constant, from the mean of its first two days.
func (s series) lagged(hours float64) series {
	value, keep := s[:min(len(s), 48)].mean(), math.Exp(-1/hours)
	return s.apply(func(x float64) float64 { value = keep*value + (1-keep)*x; return value })
}

// frozen rises from 0 towards 1 as a temperature falls some degrees below freezing.
func (s series) frozen(degrees float64) series {
	return s.apply(func(celsius float64) float64 { return math.Tanh(max(-celsius, 0) / degrees) })
}

// site is the weather and the traffic around a Kind of structure.
type site struct {
	rng   *rand.Rand
	start time.Time
	// season is the angle of the year from its coldest day.
	air, sun, wind, rain, traffic, season series
}

func newSite(rng *rand.Rand, firstDay, hours int, meanC, swingC float64) *site {
	monday := time.Date(2022, time.January, 3, 0, 0, 0, 0, time.UTC)
	s := &site{rng: rng, start: monday.AddDate(0, 0, firstDay), season: make(series, hours)}
	cloud, front, gust, shower := s.wander(40), s.wander(90), s.wander(14), s.wander(8)
	for i := range hours {
		t := i + 24*firstDay
		hour, season := float64(t%24), 2*math.Pi*(float64(t)/24-15)/365
		clearSky := 1 / (1 + math.Exp(-1.5*cloud[i]))
		s.season[i] = season
		s.sun = append(s.sun, max(-math.Cos(2*math.Pi*hour/24)-.35*math.Cos(season), 0)*clearSky)
		s.air = append(s.air, meanC-swingC*math.Cos(season)-6*clearSky*math.Cos(2*math.Pi*(hour-3)/24)+3.2*front[i])
		s.wind = append(s.wind, math.Exp(1.4+.5*gust[i]+.2*math.Cos(season)))
		s.rain = append(s.rain, 2*max(shower[i]-1.3, 0)*(1-clearSky))
		busy := .08 + .5*math.Exp(-math.Pow((hour-13)/5.5, 4))
		if weekday := t/24%7 < 5; weekday {
			busy += .5 * (math.Exp(-math.Pow((hour-8)/1.5, 2)) + math.Exp(-math.Pow((hour-17)/2, 2)))
		}
		s.traffic = append(s.traffic, busy*math.Exp(.2*rng.NormFloat64()))
	}
	return s
}

func (s *site) wander(tauHours float64) series {
	w := wander{s.rng.NormFloat64()}
	return s.season.apply(func(float64) float64 { return w.next(s.rng, 1, tauHours) })
}

// warmed is the temperature of a part that full sun warms by some degrees, and that lags by some hours.
func (s *site) warmed(sunC, lagHours float64) series { return s.air.plus(sunC, s.sun).lagged(lagHours) }

// pressure is the square of the wind over a reference speed.
func (s *site) pressure(speed float64) series {
	return s.wind.apply(func(v float64) float64 { return v * v / (speed * speed) })
}

// wet rises from 0 towards 1 as rain fills a store that dries over some hours.
func (s *site) wet(dryHours, capacity float64) series {
	held := 0.0
	return s.rain.apply(func(rain float64) float64 {
		held = held*math.Exp(-1/dryHours) + rain
		return math.Tanh(held / capacity)
	})
}

func (s *site) cycle(periodHours float64) series {
	hour := 0.0
	return s.season.apply(func(float64) float64 { hour++; return math.Cos(2 * math.Pi * hour / periodHours) })
}
