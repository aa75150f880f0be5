package window

import (
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// rateStretches is into how many stretches the timestamps are divided to measure a rate. One step of the clock,
	// or one outage, then spoils only one of them.
	rateStretches = 8
	// steadyShare of the stretches, or of the messages, must be off alike for a rate to be the cause.
	steadyShare = 0.75
	// fewestSteps are enough to call anything steady.
	fewestSteps = 3
)

// spacing is how far apart a gateway's messages are stamped, if that is steadily not what its rate implies.
type spacing struct {
	// period is the time from one message to the next, for each of its samples. It is zero if there is nothing odd.
	period float64
	// joins tells, if period is longer than the nominal one, whether the gateway samples slowly or pauses.
	joins joining
}

// measureSpacing looks for a rate that is further from the nominal one than any clock's error.
func measureSpacing(stamps []stamp, nominal float64) spacing {
	// Long messages with one timestamp are repeats with other values, or of a clock that has stopped.
	stamps = slices.CompactFunc(slices.Clone(stamps), func(a, b stamp) bool { return a.time == b.time && a.block.span() > softwareJitter })
	total := 0
	for _, s := range stamps {
		total += s.likely
	}
	stretch := max(total/rateStretches, int(float64(time.Second)/nominal))
	errors := periodErrors(stamps, nominal, stretch)
	overall, steady := steadyError(errors)
	least := maxClockError + maxJitter/(float64(stretch)*nominal)
	if len(errors) < fewestSteps {
		least = believableError
	}
	switch {
	case math.Abs(overall) <= least || overall <= 1/maxRateRatio-1:
		return spacing{}
	case overall < 0 && steady:
		return spacing{period: (1 + overall) * nominal, joins: seamless}
	}
	// Lost messages also make a stretch look slow, but not each message.
	errors = periodErrors(stamps, nominal, 1)
	each, steady := steadyError(errors)
	surplus := each * float64(total) / float64(len(stamps))
	if !steady || each <= maxClockError || each >= 1/minRateRatio || surplus*nominal <= rounding {
		return spacing{}
	}
	joins := examineJoins(stamps, int(math.Ceil(surplus)))
	if joins == unclear && len(errors) < fewestSteps {
		return spacing{}
	}
	return spacing{period: (1 + each) * nominal, joins: joins}
}

// pauses holds, for each gateway that has been shown to pause between its messages, the period of their spacing. A
// window with few messages often cannot tell, and then goes by this.
type pauses map[string]float64

// settle fills in what a gateway's spacing leaves unclear, if it was the same when its pauses were shown.
func (p pauses) settle(gateway string, s spacing) spacing {
	if s.joins == unclear && math.Abs(s.period/p[gateway]-1) < maxClockError {
		s.joins = broken
	}
	return s
}

// noteRates remembers what the tracks of a closing window show of their gateways.
func (a *Assembler) noteRates(sent [][]*track) {
	tracks := slices.DeleteFunc(slices.Concat(sent...), func(t *track) bool { return len(t.blocks) < 2 })
	if len(tracks) == 0 {
		return
	}
	earlier := a.pauses
	a.rates, a.pauses = map[string]Rate{}, pauses{}
	for _, t := range tracks {
		a.rates[t.gateway] = t.rate()
		if t.spacing.joins == broken {
			a.pauses[t.gateway] = t.spacing.period
		} else if period, known := earlier[t.gateway]; known && t.spacing.joins == unclear {
			a.pauses[t.gateway] = period
		}
	}
}

// periodErrors divides the stamps into stretches of at least so many samples, and returns by what share each
// takes longer than it should.
func periodErrors(stamps []stamp, nominal float64, samples int) (errors []float64) {
	from, count := 0, 0
	for i := 1; i < len(stamps); i++ {
		if count += stamps[i-1].likely; count >= max(1, samples) {
			errors = append(errors, (stamps[i].time-stamps[from].time)/(float64(count)*nominal)-1)
			from, count = i, 0
		}
	}
	return errors
}

// steadyError returns the median of some errors, and whether most are at least half as large.
func steadyError(errors []float64) (median float64, steady bool) {
	if len(errors) == 0 {
		return 0, false
	}
	slices.Sort(errors)
	median, alike := errors[(len(errors)-1)/2], 0
	for _, e := range errors {
		if e/median > 0.5 {
			alike++
		}
	}
	return median, float64(alike) >= steadyShare*float64(len(errors))
}

// contradicts tells whether samples that are placed with the given period would give wrong frequencies.
func (s spacing) contradicts(period, nominal float64) bool {
	return s.period != 0 && s.joins != broken && math.Abs(period-s.period) > math.Abs(nominal-s.period)/2
}

// Rate is a gateway's sample rate.
type Rate struct {
	// DeclaredHz is what its messages say, and MeasuredHz what their timestamps show, or zero if they are too few.
	DeclaredHz, MeasuredHz float64
	// Problem is a clause that says how the timestamps contradict the messages, or is empty.
	Problem string
}

// rate describes the track's clock.
func (t *track) rate() Rate {
	const second = float64(time.Second)
	r := Rate{DeclaredHz: second / t.nominal, MeasuredHz: second / t.period}
	if t.wrongRate {
		r.MeasuredHz = second / t.spacing.period
	}
	switch {
	case t.wrongRate && t.spacing.joins == unclear:
		r.Problem = fmt.Sprintf("it says rate_hz %.6g but sends %.4g samples a second: correct rate_hz, or send null for the samples that it misses",
			r.DeclaredHz, r.MeasuredHz)
	case t.wrongRate || !t.scrambled && len(t.blocks) > fewestSteps && math.Abs(t.period/t.nominal-1) > maxClockError:
		r.Problem = fmt.Sprintf("it says rate_hz %.6g but its timestamps show a rate of %.4g Hz: correct rate_hz or the timestamps", r.DeclaredHz, r.MeasuredHz)
	case t.scrambled:
		r.Problem = "its timestamps put some samples on top of others and leave gaps elsewhere: stamp each message to the millisecond"
	}
	return r
}

// Rate measures a gateway's rate on its latest messages. It is zero if none of them is held.
func (a *Assembler) Rate(gateway string) Rate {
	// These are enough to measure a rate to 0.01% through 2 ms of jitter, or as many as are cheap to fit.
	const span, fewest, most = int64(time.Minute), rateStretches + 1, 2048
	var blocks []*block
	for b := range a.held() {
		if b.gateway == gateway {
			blocks = append(blocks, b)
		}
	}
	if len(blocks) == 0 {
		return Rate{}
	}
	last := slices.MaxFunc(blocks, inArrivalOrder)
	blocks = slices.DeleteFunc(blocks, func(b *block) bool {
		return b.channels[0] != last.channels[0] || !sameRate(b.period, last.period) || b.start > last.start+span ||
			b.start < last.start-max(span, fewest*int64(last.span()))
	})
	slices.SortFunc(blocks, inTimeOrder)
	blocks = blocks[max(0, len(blocks)-most):]
	start := blocks[0].start
	t := newTrack(blocks, past{}, a.pauses, start, blocks[len(blocks)-1].end()-start)
	r, earlier := t.rate(), a.rates[gateway]
	switch {
	case earlier.DeclaredHz == r.DeclaredHz && (len(blocks) < fewest || t.wrongRate && t.spacing.joins == unclear):
		return earlier // The last window had more to go by.
	case len(blocks) == 1:
		r.MeasuredHz = 0
	}
	return r
}
