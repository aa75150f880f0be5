package shock

import (
	"cmp"
	"math"
	"slices"
	"time"
)

const (
	// onset is how long shaking may take to build up. What lies so shortly before a cell is not compared with it.
	onset = int64(10 * time.Second)
	// suddenRatio is how far a level must exceed the lower quartile of those in the half minute before its onset. A wind
	// that rises over minutes is no shock, however far it goes.
	suddenRatio = 2
	// Before any window has closed, the usual is that of the samples themselves: at most youngContext of them, and at
	// least youngLeast.
	youngContext, youngLeast = int64(10 * time.Minute), int64(5 * time.Second)
	// For aftermath after a shock its tail may stay above the threshold. A new one must then be aftershockRatio times the
	// level at which the last counted as over.
	aftermath       = int64(10 * time.Minute)
	aftershockRatio = 3
	// ringing is the share of an absolute threshold that the level must reach, which tells shaking from a spike.
	ringing = 0.25
)

// examine looks for a trigger in the cells from one time up to another, and begins a shock at the first.
func (d *Detector) examine(source Source, from, to int64) *episode {
	if !d.mayTrigger(source, from, to) {
		return nil
	}
	young, context := d.young(), int64(Recall)
	if young {
		context = youngContext
	}
	origin := from - max(context/d.cell, 4*levelCells)*d.cell
	all := d.measure(source.Stretch(utc(origin), utc(to)), origin, to)
	bars, seen := make([]bar, len(all)), make([]youngUsual, len(all))
	for c := range bars {
		bars[c] = d.channels[c].bar
	}
	guard := max(int(onset/d.cell), levelCells)
	for k := guard; k < len(all[0].levels); k++ {
		for c := 0; c < len(all) && young; c++ {
			seen[c].add(all[c].levels[k-guard])
			bars[c] = seen[c].bar(d.cell)
		}
		if at := origin + int64(k)*d.cell; at >= from {
			if start, found := d.trigger(all, bars, k, at); found {
				return d.begin(all, bars, start, at+d.cell)
			}
		}
	}
	for c := 0; c < len(all) && young; c++ {
		d.channels[c].YoungReach = youngReach(all[c], bars[c])
	}
	return nil
}

// mayTrigger tells whether any level from one time up to another comes near a threshold. Most suspects are a spike or a
// heavy lorry, and this clears them without the cost of measuring what came before.
func (d *Detector) mayTrigger(source Source, from, to int64) bool {
	from -= (levelCells - 1) * d.cell
	for c, s := range d.measure(source.Stretch(utc(from), utc(to)), from, to) {
		least := 2 * d.reach(c)
		if above, absolute := d.cfg.Above[d.cfg.Channels[c]]; absolute {
			least = ringing * above / 2
		}
		if slices.Max(s.levels) > least {
			return true
		}
	}
	return false
}

// youngUsual is the usual of a detector that no window has taught.
type youngUsual struct {
	highest float64
	cells   int64
}

func (u *youngUsual) add(level float64) {
	if level != absent {
		u.highest, u.cells = max(u.highest, level), u.cells+1
	}
}

func (u *youngUsual) bar(cell int64) bar {
	if u.cells*cell < youngLeast {
		return bar{}
	}
	return bar{ordinary: u.highest, support: leastMargin * u.highest, threshold: margin(time.Duration(u.cells*cell).Minutes()) * u.highest}
}

// youngReach is how far a channel can go from its centre and be no shock, for as long as the detector is young. A
// coarse converter may have shown no level yet, but any that it shows will be as much as its smallest swing.
func youngReach(s shaking, b bar) float64 {
	least := b.ordinary
	for _, swing := range s.swings {
		if swing > 0 && b.ordinary == 0 {
			least = min(cmp.Or(least, swing), swing)
		}
	}
	return margin(time.Duration(youngContext).Minutes()) * least / 3
}

// votes counts what the channels say of one cell.
type votes struct {
	// moving counts those that can tell, supporting those above their support, and triggering those above their threshold.
	moving, supporting, triggering int
}

func (v *votes) count(level float64, b bar, sudden bool) {
	if level <= 0 || b.threshold == 0 {
		return
	}
	if v.moving++; level > b.support {
		v.supporting++
	}
	if level > b.threshold && sudden {
		v.triggering++
	}
}

// carried tells whether a channel triggers and another bears it out, if there is another. A structure shakes as
// a whole, and a loose cable does not.
func (v *votes) carried() bool { return v.triggering > 0 && v.supporting >= min(2, v.moving) }

// trigger tells whether cell k, which starts at the given time, confirms a shock, and when that began.
func (d *Detector) trigger(all []shaking, bars []bar, k int, at int64) (start int64, found bool) {
	var v votes
	start = math.MaxInt64
	for c, s := range all {
		name, level := d.cfg.Channels[c], s.levels[k]
		if above, absolute := d.cfg.Above[name]; absolute && level >= ringing*above && d.clearOfAftermath(name, level, at) {
			start = min(start, d.firstBeyond(s, k, at, above, above))
		} else if len(d.cfg.Above) == 0 {
			b := bars[c]
			triggers := b.threshold > 0 && level > b.threshold && d.sudden(s, k) && d.clearOfAftermath(name, level, at)
			if v.count(level, b, triggers); triggers {
				start = min(start, d.firstBeyond(s, k, at, b.threshold, b.threshold/2), at)
			}
		}
	}
	return start - start%int64(time.Millisecond), start != math.MaxInt64 && (len(d.cfg.Above) > 0 || v.carried())
}

// firstBeyond is the time of the first sample that departs so far from the mean, in the cells of level k that swing
// so much. It is math.MaxInt64 if there is none.
func (d *Detector) firstBeyond(s shaking, k int, at int64, swing, departure float64) int64 {
	first := at - (levelCells-1)*d.cell
	centre := meanBefore(s, first)
	for i, cellSwing := range s.swings[k+1-levelCells : k+1] {
		samples, offset := between(s.trace, first+int64(i)*d.cell, first+int64(i+1)*d.cell)
		beyond := slices.IndexFunc(samples, func(x float32) bool { return math.Abs(float64(x)-centre) >= departure })
		if cellSwing >= swing && beyond >= 0 {
			return s.trace.Time(offset + beyond).UnixNano()
		}
	}
	return math.MaxInt64
}

// meanBefore is a channel's mean before a shock, or after its start if there is nothing before.
func meanBefore(s shaking, start int64) float64 {
	samples, _ := between(s.trace, start-keptBefore, start)
	if centre := mean(samples); !math.IsNaN(centre) {
		return centre
	}
	samples, _ = between(s.trace, start, start+keptBefore)
	return mean(samples)
}

func (d *Detector) sudden(s shaking, k int) bool {
	before := slices.Clone(s.levels[max(0, k-int(int64(Recall)/d.cell)):max(0, k-int(onset/d.cell))])
	before = slices.DeleteFunc(before, func(level float64) bool { return level == absent })
	slices.Sort(before)
	return len(before) == 0 || s.levels[k] > suddenRatio*before[len(before)/4]
}

func (d *Detector) clearOfAftermath(name string, level float64, at int64) bool {
	return !slices.ContainsFunc(d.state.Episodes, func(e *episode) bool {
		part := e.Channels[name]
		return part != nil && at >= e.End && at < e.End+aftermath && level <= aftershockRatio*tailShare*part.Level
	})
}
