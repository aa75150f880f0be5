package screen

import (
	"fmt"
	"math"
	"slices"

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
	// fewSteps is the range, in steps of the converter, up to which a channel has no swing that could be clipped.
	fewSteps = 2.5
	// largestSample leaves room to add and subtract samples. Beyond it they count as missing.
	largestSample = 1e300
)

func screenChannel(a *linalg.Arena, name string, raw []float64) *Channel {
	c := &Channel{Name: name, Samples: a.Scratch(len(raw)), raw: raw}
	x, n := c.Samples, len(raw)
	s := survey(x, raw)
	c.negative = s.low < 0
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
	step := 0.0
	if s.repeats >= minStuck-1 {
		step = converterStep(x)
		if stuck := blankStuck(x, s, step); stuck > 0 {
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
	if s.atLow+s.atHigh >= minClipped && s.high-s.low > fewSteps*step {
		if clipped := countClipped(x, s.low) + countClipped(x, s.high); clipped > 0 {
			c.note(Clipped, "is clipped in "+share(clipped, n))
			c.clippedShare = float64(clipped) / float64(n)
		}
	}
	if bad+spikes > 0 {
		c.Gaps = bridge(x)
		s.low, s.high = floats.Min(x), floats.Max(x)
	}
	if c.Scale = standardise(x, s.high-s.low); !(c.Scale > 0) {
		c.note(Dead, "is dead: but for its bad samples it is constant")
		c.leaveOut(Dead)
	}
	c.Coarse = c.Scale < step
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
func blankStuck(x []float64, s summary, step float64) int {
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
		if !flatTop && length >= stuckRatio*samples/runs && !fadesInto(x, run, step) {
			stuck += length
			for i := run.From; i < run.To; i++ {
				x[i] = math.NaN()
			}
		}
	}
	return stuck
}

// converterStep is the least by which x changes from one sample to the next.
func converterStep(x []float64) float64 {
	step := math.Inf(1)
	for i := 1; i < len(x); i++ {
		if change := math.Abs(x[i] - x[i-1]); change > 0 && change < step {
			step = change
		}
	}
	return step
}

// fadesInto reports whether the samples before a run of one value, or after it if it begins the record, stay within a
// step of that value and return to it. The vibration was then merely too small for the converter. A sensor that
// sticks does so in mid swing.
func fadesInto(x []float64, run Gap, step float64) bool {
	beside := x[max(0, run.From-minStuck):run.From]
	if run.From == 0 {
		beside = x[run.To:min(len(x), run.To+minStuck)]
	}
	value := x[run.From]
	return !slices.ContainsFunc(beside, func(v float64) bool { return math.Abs(v-value) > 1.5*step }) &&
		(len(beside) < minStuck || slices.Contains(beside, value))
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
