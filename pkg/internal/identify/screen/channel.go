package screen

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

const (
	// maxMissing is the share of bad samples beyond which too little of a channel is left.
	maxMissing = 0.5
	// A run of one value is stuck if it lasts minStuck samples, and stuckRatio times the channel's usual run.
	// The second spares coarsely quantised channels.
	minStuck   = 32
	stuckRatio = 20
	// flatTops is the number of runs at one end of the range from which they count as clipping instead.
	flatTops = 4
	// minClipped is the least number of samples at one end of the range that counts as clipping.
	minClipped = 8
	// largestSample leaves room to add and subtract samples. Beyond it they count as missing.
	largestSample = 1e300
)

func screenChannel(a *linalg.Arena, name string, raw []float64, shortGap int) *Channel {
	c := &Channel{Name: name, Samples: a.Scratch(len(raw))}
	x, n := c.Samples, len(raw)
	s := survey(x, raw)
	switch {
	case s.missing == n:
		c.note(Missing, "has no samples")
		c.leaveOut(Missing)
		return c
	case s.low == s.high:
		c.note(Dead, fmt.Sprintf("is dead: every sample is %g", s.low))
		c.leaveOut(Dead)
		return c
	case s.missing > 0:
		c.note(Missing, "is missing "+share(s.missing, n))
	}
	bad := s.missing
	if s.repeats >= minStuck-1 {
		if stuck := blankStuck(x, s); stuck > 0 {
			c.note(Stuck, "is stuck at one value for "+share(stuck, n))
			bad += stuck
		}
	}
	if float64(bad) > maxMissing*float64(n) {
		c.leaveOut(Missing, Stuck)
		return c
	}
	spikes := 0
	if s.atLow > 1 {
		spikes += blankCode(x, s.low)
	}
	if s.atHigh > 1 {
		spikes += blankCode(x, s.high)
	}
	spikes += blankSpikes(x)
	if spikes > 0 {
		c.note(Spikes, "has spikes in "+share(spikes, n))
	}
	if s.atLow+s.atHigh >= minClipped {
		if clipped := countClipped(x, s.low) + countClipped(x, s.high); clipped > 0 {
			c.note(Clipped, "is clipped in "+share(clipped, n))
			c.clippedShare = float64(clipped) / float64(n)
		}
	}
	if bad+spikes > 0 {
		c.Gaps = bridge(x, shortGap)
		s.low, s.high = floats.Min(x), floats.Max(x)
	}
	if c.Scale = standardise(x, s.high-s.low); !(c.Scale > 0) {
		c.note(Dead, "is dead: but for its bad samples it is constant")
		c.leaveOut(Dead)
	}
	return c
}

func share(count, n int) string {
	return fmt.Sprintf("%d of %d samples (%.3g%%)", count, n, 100*float64(count)/float64(n))
}

// summary is what one pass over a channel shows.
type summary struct {
	low, high     float64
	atLow, atHigh int
	// repeats counts the samples that equal the one before.
	missing, repeats int
}

// survey copies raw to x, with NaN for all that is not a usable number.
func survey(x, raw []float64) summary {
	s := summary{low: math.Inf(1), high: math.Inf(-1)}
	previous := math.NaN()
	x = x[:len(raw)]
	for i, v := range raw {
		x[i] = v
		if v == previous {
			s.repeats++
		}
		previous = v
		if v > s.low && v < s.high {
			continue
		}
		if !(math.Abs(v) < largestSample) {
			x[i] = math.NaN()
			s.missing++
			continue
		}
		if v < s.low {
			s.low, s.atLow = v, 0
		}
		if v > s.high {
			s.high, s.atHigh = v, 0
		}
		if v == s.low {
			s.atLow++
		} else if v == s.high {
			s.atHigh++
		}
	}
	return s
}

// blankStuck sets the stuck runs of x to NaN and counts their samples.
func blankStuck(x []float64, s summary) int {
	var long []Gap
	runs, samples := 0, 0
	for from, to := 0, 1; from < len(x); from, to = to, to+1 {
		for to < len(x) && x[to] == x[from] {
			to++
		}
		if to-from >= minStuck {
			long = append(long, Gap{from, to})
		}
		// A stuck run must not make the usual one look long.
		runs, samples = runs+1, samples+min(to-from, minStuck)
	}
	stuck := 0
	for _, run := range long {
		// The many flat tops of a clipped wave are left to countClipped.
		length := run.To - run.From
		flatTop := x[run.From] == s.low && s.atLow > flatTops*length || x[run.From] == s.high && s.atHigh > flatTops*length
		if !flatTop && length >= stuckRatio*samples/runs {
			stuck += length
			for i := run.From; i < run.To; i++ {
				x[i] = math.NaN()
			}
		}
	}
	return stuck
}

// countClipped counts the samples at an end of the range, if there are far more than at the next value in.
// The extreme step of a quantised channel has fewer.
func countClipped(x []float64, rail float64) int {
	atRail, atNext, next := 0, 0, math.Inf(1)
	for _, v := range x {
		switch away := math.Abs(v - rail); {
		case away == 0:
			atRail++
		case away < next:
			next, atNext = away, 1
		case away == next:
			atNext++
		}
	}
	if atRail < max(minClipped/2, 2*atNext+2) {
		return 0
	}
	return atRail
}

// bridge draws straight lines across the NaNs of x, which must not be all, and returns the runs of more than
// shortGap.
func bridge(x []float64, shortGap int) []Gap {
	var gaps []Gap
	for from := 0; from < len(x); from++ {
		if !math.IsNaN(x[from]) {
			continue
		}
		to := from
		for to < len(x) && math.IsNaN(x[to]) {
			to++
		}
		before, after := x[max(0, from-1)], x[min(len(x)-1, to)]
		if from == 0 {
			before = after
		} else if to == len(x) {
			after = before
		}
		for i := from; i < to; i++ {
			x[i] = before + (after-before)*float64(i-from+1)/float64(to-from+1)
		}
		if to-from > shortGap {
			gaps = append(gaps, Gap{from, to})
		}
		from = to
	}
	return gaps
}

// standardise gives x zero mean and unit variance, and returns the sd that it had. Going by way of its range
// keeps the squares from overflowing.
func standardise(x []float64, extent float64) float64 {
	n, origin, shrink := float64(len(x)), x[0], 1/extent
	for i, v := range x {
		x[i] = (v - origin) * shrink
	}
	floats.AddConst(-floats.Sum(x)/n, x)
	sd := math.Sqrt(kernel.Dot(x, x) / n)
	floats.Scale(1/sd, x)
	return sd * extent
}
