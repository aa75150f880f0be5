package window

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

const (
	// breakSDs is how many sd of jitter make a gap or an overlap. Chance does it once in a million.
	breakSDs = 5
	// fewStamps are too few to measure their jitter.
	fewStamps = 16
	// neighbours is how many timestamps on each side are averaged to see through the jitter.
	neighbours = 16
	// softwareJitter is how far out a timestamp that software sets can be, if that is under half a message.
	softwareJitter = 100e6
)

// runs divides timestamps into stretches with no sample lost in between. Within one, counting gives each
// stamp's sample number, so that the times need only give the slope.
type runs struct {
	stamps []stamp
	// opens marks the first stamp of each run, and wild those that disagree with both their neighbours.
	opens, wild []bool
	// number is each stamp's sample number.
	number []int
	// jitter is the sd of the error of the time between two stamps.
	jitter float64
}

// couldJoin tells whether dt is near enough to n nominal periods for a clock and its jitter to explain it.
func couldJoin(dt float64, n int, nominal float64) bool {
	span := float64(n) * nominal
	return n > 0 && math.Abs(dt-span) <= maxClockError*span+max(maxJitter, min(span/2, softwareJitter))
}

func findRuns(stamps []stamp, nominal float64) *runs {
	r := &runs{stamps: stamps, opens: make([]bool, len(stamps)), wild: make([]bool, len(stamps)), number: make([]int, len(stamps))}
	period := roughPeriod(stamps, nominal)
	r.jitter = jitterSD(stamps, nominal, period)
	r.restoreOrder()
	limit := max(breakSDs*r.jitter, nominal/2, rounding)
	if len(stamps) < fewStamps {
		limit = max(limit, maxJitter)
	}
	r.opens[0] = true
	for i := 1; i < len(stamps); i++ {
		r.number[i] = r.number[i-1] + stamps[i-1].sure
		r.opens[i] = math.Abs(r.surplus(i-1, i, period)) > limit
		if i > 1 && r.opens[i] && r.opens[i-1] && math.Abs(r.surplus(i-2, i, period)) <= limit {
			r.opens[i-1], r.opens[i], r.wild[i-1] = false, false, true
		}
	}
	return r
}

// surplus is the time between two stamps that the samples between them do not account for.
func (r *runs) surplus(from, to int, period float64) float64 {
	return r.stamps[to].time - r.stamps[from].time - float64(r.number[to]-r.number[from])*period
}

// roughPeriod is the median period between neighbouring stamps, in which long messages weigh more.
func roughPeriod(stamps []stamp, nominal float64) float64 {
	type estimate struct {
		period float64
		weight int
	}
	var estimates []estimate
	total := 0
	for i, s := range stamps[:len(stamps)-1] {
		if dt := stamps[i+1].time - s.time; couldJoin(dt, s.sure, nominal) {
			estimates, total = append(estimates, estimate{dt / float64(s.sure), s.sure}), total+s.sure
		}
	}
	slices.SortFunc(estimates, func(a, b estimate) int { return cmp.Compare(a.period, b.period) })
	for _, e := range estimates {
		if total -= 2 * e.weight; total <= 0 {
			return e.period
		}
	}
	return nominal
}

func jitterSD(stamps []stamp, nominal, period float64) float64 {
	var errors []float64
	for i, s := range stamps[:len(stamps)-1] {
		if dt := stamps[i+1].time - s.time; couldJoin(dt, s.sure, nominal) {
			errors = append(errors, math.Abs(dt-float64(s.sure)*period))
		}
	}
	if len(errors) == 0 {
		return 0
	}
	slices.Sort(errors)
	const sdPerMedianError = 1.4826
	return sdPerMedianError * errors[(len(errors)-1)/2]
}

// restoreOrder undoes swaps by jitter, which happen if messages are shorter than it: two that are stamped
// so close together were taken in the order in which they were sent.
func (r *runs) restoreOrder() {
	swapped := func(a, b stamp) bool {
		return a.block != nil && b.block != nil && a.block.sequence > b.block.sequence &&
			a.sure == a.block.n && b.sure == b.block.n && math.Abs(b.time-a.time)+b.block.span() <= breakSDs*r.jitter
	}
	for i := range r.stamps {
		for j := i; j > max(0, i-neighbours) && swapped(r.stamps[j-1], r.stamps[j]); j-- {
			r.stamps[j-1], r.stamps[j] = r.stamps[j], r.stamps[j-1]
		}
	}
}

// all yields the bounds of each run.
func (r *runs) all() iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, to := 0, 1; to <= len(r.stamps); to++ {
			if to == len(r.stamps) || r.opens[to] {
				if !yield(from, to) {
					return
				}
				from = to
			}
		}
	}
}

func (r *runs) splitAll() {
	for i := range r.opens {
		r.opens[i], r.wild[i] = true, false
	}
}

// splitAtSteps finds lost samples that the jitter of a single pair of stamps hides. Unnoticed, they would
// read as a slow clock.
func (r *runs) splitAtSteps(period float64) (split bool) {
	if breakSDs*r.jitter < period/2 {
		return false
	}
	for from, to := range r.all() {
		for at := from + 1; at < to; at++ {
			best, size := at, r.step(from, at, to, period)
			if size == 0 {
				continue
			}
			for i := at + 1; i < min(to, best+neighbours/2); i++ {
				if s := r.step(from, i, to, period); s > size {
					best, size = i, s
				}
			}
			r.opens[best], split, from, at = true, true, best, best
		}
	}
	return split
}

// step is by how many sd the stamps after at are out of line with those before, or 0 if that may be chance.
func (r *runs) step(from, at, to int, period float64) float64 {
	before, after := r.mean(max(from, at-neighbours), at), r.mean(at, min(to, at+neighbours))
	if before.count == 0 || after.count == 0 {
		return 0
	}
	size := math.Abs(after.origin(period) - before.origin(period))
	sd := r.jitter * math.Sqrt((1/before.count+1/after.count)/2)
	if size < period/2 || size < (breakSDs-1)*sd {
		return 0
	}
	return size / sd
}
