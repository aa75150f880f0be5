package window

import (
	"math"
	"slices"
)

const (
	// rounding is how far apart the errors of two timestamps can be if they are given in milliseconds.
	rounding = 1.001e6
	// fineRounding is the same for microseconds.
	fineRounding = 2e3
	// believableError is the most that timestamps may correct a clock by. More is taken for gaps or overlaps.
	believableError = 4 * maxClockError
)

// clock says when a gateway took its samples: sample k at origin + k·period from the start of the window.
type clock struct {
	origin, period float64
}

// position is the sample number, with a fraction, at time t.
func (c clock) position(t float64) float64 { return (t - c.origin) / c.period }

// exactClock returns the clock of a gateway that keeps its nominal rate. Repeats, gaps and disorder then need
// no estimate, and change nothing.
func exactClock(stamps []stamp, period float64) (clock, bool) {
	c, on := lattice(stamps, period)
	return c, on && !driftsByWholeSamples(stamps, period)
}

// lattice tells whether the timestamps all lie on a lattice of the nominal period, but for rounding.
func lattice(stamps []stamp, period float64) (clock, bool) {
	c := clock{origin: stamps[0].time, period: period}
	var low, high float64
	for _, s := range stamps {
		position := c.position(s.time)
		off := (position - math.Round(position)) * period
		low, high = min(low, off), max(high, off)
	}
	tolerance := rounding
	if period <= 2*rounding {
		tolerance = fineRounding
	}
	c.origin += (low + high) / 2
	return c, high-low <= tolerance
}

// driftsByWholeSamples recognises a wrong clock whose timestamps fall on the nominal lattice all the same:
// one that is 1% slow seems to lose a sample after each message of a hundred. One small gap proves
// nothing, but one overlap with other values in it does.
func driftsByWholeSamples(stamps []stamp, period float64) bool {
	nominal, drifting := 1, 0
	for i, s := range stamps[:len(stamps)-1] {
		step := math.Round((stamps[i+1].time-s.time)/period) - float64(s.likely)
		switch {
		case step == 0:
			nominal++
		case math.Abs(step) > maxClockError*float64(s.likely):
		case step > 0:
			drifting++
		case s.block == nil && stamps[i+1].block != nil && nominal > 1:
			drifting++ // It may be a repeat: the earlier window's values are gone, and the clock was right then.
		default:
			drifting += 2
		}
	}
	return drifting > nominal
}

// fitClock estimates the clock from timestamps with jitter, and gives each stamp its sample number.
// If they say nothing of the period, it is the fallback. So it is if the gateway paused after each message.
func fitClock(stamps []stamp, nominal, fallback float64, paused bool) (clock, []int) {
	r := findRuns(stamps, nominal)
	period := r.commonPeriod(fallback)
	if r.splitAtSteps(period) {
		period = r.commonPeriod(fallback)
	}
	if paused || math.Abs(period/nominal-1) > believableError {
		r.splitAll()
		period = fallback
	}
	r.placeInTurn(period)
	c := r.line(period)
	r.placeOn(c)
	c = r.line(period)
	if drift := (c.period - nominal) * float64(slices.Max(r.number)-slices.Min(r.number)); math.Abs(drift) <= rounding {
		c = r.lineOfPeriod(nominal)
	}
	return c, r.number
}
