package shock

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
)

const (
	// topMinutes is how many of a channel's strongest minutes describe its tail.
	topMinutes = 32
	// generationMinutes is how much makes one generation of memory. With the one before, the usual is that of the last
	// 30 to 60 days that were measured.
	generationMinutes = 30 * dayMinutes
	dayMinutes        = 24 * 60
	// rarity is how many times longer than it has been watched a structure should take to reach its threshold by
	// ordinary traffic.
	rarity = 300
	// The threshold lies between leastMargin and mostMargin times the strongest ordinary level. The least leaves room for
	// a load of a kind not yet seen. The most keeps a few odd minutes, which make any tail look heavy, from blinding it.
	leastMargin, mostMargin = 3, 10

	// Shocks that keep coming are the structure's ordinary life, as trains are on a span that is still between them. It
	// takes habitWhileLearning of them during Config.Learn, and later habitInADay within a day.
	habitWhileLearning, habitInADay = 3, 12
)

// usual is what a channel's ordinary minutes have been like: the long term of the trigger.
type usual struct {
	Recent  generation `cbor:"recent"`
	Earlier generation `cbor:"earlier"`
}

type generation struct {
	Minutes float64 `cbor:"minutes"`
	// Top holds the highest level of each of the strongest minutes, in falling order.
	Top []float32 `cbor:"top"`
}

func highestFirst(a, b float32) int { return cmp.Compare(b, a) }

// add takes the highest level of so many minutes.
func (u *usual) add(level, minutes float64) {
	if u.Recent.Minutes >= generationMinutes {
		u.Recent, u.Earlier = generation{}, u.Recent
	}
	g, value := &u.Recent, float32(min(level, math.MaxFloat32))
	g.Minutes += minutes
	if at, _ := slices.BinarySearchFunc(g.Top, value, highestFirst); value > 0 && at < topMinutes {
		g.Top = slices.Insert(g.Top[:min(len(g.Top), topMinutes-1)], at, value)
	}
}

// bar is what a channel's level is held against. It is zero if nothing is known.
type bar struct {
	// ordinary is the highest level that was no shock. Above threshold the channel triggers, and above support it
	// bears out another that does.
	ordinary, support, threshold float64
}

// bar extrapolates the tail of the strongest minutes as a power law, whose exponent is Hill's estimator:
//
//	threshold = x_k · (k · rarity)^ξ,  ξ = mean of ln(x_i / x_k) over the k strongest, x_1 ≥ … ≥ x_k
//
// So it lies close above steady wind, and far above lorries, whose weights differ widely.
func (u *usual) bar() bar {
	top := slices.SortedFunc(slices.Values(slices.Concat(u.Recent.Top, u.Earlier.Top)), highestFirst)
	if top = top[:min(len(top), topMinutes)]; len(top) == 0 {
		return bar{}
	}
	k, strongest, weakest := float64(len(top)), float64(top[0]), float64(top[len(top)-1])
	exponent := 0.0
	for _, x := range top {
		exponent += math.Log(float64(x)/weakest) / k
	}
	least := margin(u.Recent.Minutes + u.Earlier.Minutes)
	threshold := min(max(weakest*math.Pow(k*rarity, exponent), least*strongest), max(least, mostMargin)*strongest)
	// Support is beyond any ordinary minute, unless a few of those are far above the rest, as after a sensor's fault.
	const beyondStrongest, beyondWeakest = 1.5, 4
	return bar{ordinary: strongest, support: min(beyondStrongest*strongest, beyondWeakest*weakest), threshold: threshold}
}

// margin is the least by which a shock exceeds all that was seen in so many minutes. Until a whole day has passed,
// its busiest hour may be yet to come: the margin is 34 after a minute, and 9 after an hour.
func margin(minutes float64) float64 {
	return leastMargin * math.Cbrt(dayMinutes/min(max(minutes, 1), dayMinutes))
}

// Learn takes the samples of a closed window as usual, but for those of shocks, and tells whether it holds part of one.
// Windows must come in order, each after Next has dealt with its samples.
func (d *Detector) Learn(start, end time.Time, w waveform.Waveform) (shaken bool) {
	from, to := start.UnixNano(), end.UnixNano()
	for _, e := range d.state.Episodes {
		shaken = shaken || e.Start < to && from < cmp.Or(e.End, e.Start+longestShock)
	}
	d.forgetShocks(from)
	if len(w) == 0 || to <= d.state.Learned {
		return shaken
	}
	from = max(from, d.state.Learned)
	d.state.Since, d.state.Learned = cmp.Or(d.state.Since, from), to
	from -= from % d.cell
	all := d.measure(w, from, to)
	shaken = shaken || d.endsInOnset(all)
	for c, s := range all {
		highest, cells := 0.0, 0
		for k, level := range s.levels {
			at := from + int64(k)*d.cell
			if level != absent && !d.disturbed(at) {
				highest, cells = max(highest, level), cells+1
			}
			if lastOfMinute := (at+d.cell)%int64(time.Minute) < d.cell; cells > 0 && (lastOfMinute || k == len(s.levels)-1) {
				d.channels[c].Usual.add(highest, time.Duration(int64(cells)*d.cell).Minutes())
				highest, cells = 0, 0
			}
		}
	}
	d.raiseBars()
	return shaken
}

func (d *Detector) raiseBars() {
	for _, c := range d.channels {
		c.bar = c.Usual.bar()
	}
}

// disturbed tells whether a time is in the waveform of a shock, with its first stirrings and its tail.
func (d *Detector) disturbed(at int64) bool {
	return slices.ContainsFunc(d.state.Episodes, func(e *episode) bool { return at >= e.Start-onset && at < e.keptUntil() })
}

// endsInOnset tells whether a window's last cells swing as those of a shock do, too late for it to be confirmed.
func (d *Detector) endsInOnset(all []shaking) bool {
	for k := max(0, len(all[0].swings)-levelCells/2); k < len(all[0].swings); k++ {
		var v votes
		for c, s := range all {
			if above, absolute := d.cfg.Above[d.cfg.Channels[c]]; absolute && s.swings[k] >= above {
				return true
			}
			v.count(s.swings[k], d.channels[c].bar, true)
		}
		if len(d.cfg.Above) == 0 && v.carried() {
			return true
		}
	}
	return false
}

// noteHabit takes a shock's level as usual, once enough like it have come.
func (d *Detector) noteHabit(last *episode) {
	needed, since := habitInADay, last.Start-int64(24*time.Hour)
	if d.learning(last.Start) {
		needed, since = habitWhileLearning, 0
	}
	for c, name := range d.cfg.Channels {
		var levels []float64
		for _, e := range d.state.Episodes {
			if part := e.Channels[name]; part != nil && e.Start >= since && e.End != 0 {
				levels = append(levels, part.Level)
			}
		}
		if slices.Sort(levels); len(levels) >= needed && levels[len(levels)-needed] > d.channels[c].bar.ordinary {
			d.channels[c].Usual.add(levels[len(levels)-needed], 0)
		}
	}
	d.raiseBars()
}

func (d *Detector) learning(at int64) bool {
	return d.state.Since == 0 || at < d.state.Since+int64(d.cfg.Learn)
}

// forgetShocks drops those that can no longer matter to samples from the given time on.
func (d *Detector) forgetShocks(at int64) {
	const most = 2 * habitInADay
	left := len(d.state.Episodes)
	d.state.Episodes = slices.DeleteFunc(d.state.Episodes, func(e *episode) bool {
		old := e.Complete && e.End+aftermath < at && (left > most || !d.learning(at) && e.End < at-int64(24*time.Hour))
		if old {
			left--
		}
		return old
	})
}
