package window

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

const (
	// earlyShare is by how much of a period a sample may precede a window and still be its first. It is
	// not a half, where an offset of half a sample would leave the choice to rounding.
	earlyShare = 0.37
	// maxTracks is how many gateways or rates may supply one channel in one window.
	maxTracks = 4
	// tellingStamps are enough to tell a slow clock from short gaps.
	tellingStamps = 4
)

// track is what one gateway measured at one rate during a window, with every block in its place.
type track struct {
	clock
	gateway string
	nominal float64
	blocks  []placed
	// The window's samples are those numbered [first, first+n), and missing of them never came.
	first, n, missing int
	// tentative says that what looks like a slow clock may be a few samples that are yet to come.
	tentative bool
	// scrambled says that the samples were many enough but their timestamps misplace them.
	scrambled bool
	// wrongRate says that the spacing of the messages shows a rate which the clock does not have.
	spacing   spacing
	wrongRate bool
}

// placed is a block and the number of its first sample. A track's are in the order of their arrival.
type placed struct {
	*block
	at int
}

func sameRate(a, b float64) bool { return math.Abs(a/b-1) <= 2*maxClockError }

// byClock divides a channel's blocks among the clocks that made them, and keeps them in time order.
// The clock that made the most comes first.
func byClock(blocks []*block) [][]*block {
	if len(blocks) == 0 {
		return nil
	}
	differs := func(first *block) func(*block) bool {
		return func(b *block) bool { return b.gateway != first.gateway || !sameRate(b.period, first.period) }
	}
	if !slices.ContainsFunc(blocks, differs(blocks[0])) {
		return [][]*block{blocks}
	}
	rest := slices.SortedStableFunc(slices.Values(blocks), func(a, b *block) int {
		return cmp.Or(strings.Compare(a.gateway, b.gateway), cmp.Compare(a.period, b.period))
	})
	var groups [][]*block
	for len(rest) > 0 {
		n := slices.IndexFunc(rest, differs(rest[0]))
		if n < 0 {
			n = len(rest)
		}
		slices.SortFunc(rest[:n], inTimeOrder)
		groups, rest = append(groups, rest[:n]), rest[n:]
	}
	slices.SortStableFunc(groups, func(a, b []*block) int { return cmp.Compare(totalSpan(b), totalSpan(a)) })
	return groups[:min(len(groups), maxTracks)]
}

func totalSpan(blocks []*block) (span float64) {
	for _, b := range blocks {
		span += b.span()
	}
	return span
}

// newTrack measures the clock of some blocks, and places them in the window [start, start+length).
func newTrack(blocks []*block, before past, known pauses, start, length int64) *track {
	t := &track{gateway: blocks[0].gateway, nominal: blocks[len(blocks)/2].period}
	own := chain(blocks, start)
	t.spacing = known.settle(t.gateway, measureSpacing(own, t.nominal))
	stamps, fallback := before.extend(own, start, t.nominal)
	var exact bool
	if t.clock, exact = exactClock(stamps, t.nominal); exact && (len(stamps) > 1 || fallback == t.nominal) {
		for _, b := range blocks {
			t.blocks = append(t.blocks, placed{b, int(math.Round(t.position(float64(b.start - start))))})
		}
	} else {
		t.fit(stamps, fallback)
		if !exact && len(stamps) < tellingStamps && t.period > t.nominal {
			_, t.tentative = lattice(stamps, t.nominal)
		}
	}
	t.wrongRate = t.spacing.contradicts(t.period, t.nominal)
	t.first = int(math.Ceil(t.position(0) - earlyShare))
	t.n = max(1, int(math.Ceil(t.position(float64(length))-earlyShare))-t.first)
	slices.SortFunc(t.blocks, func(a, b placed) int { return cmp.Compare(a.at, b.at) })
	t.countMissing()
	t.scrambled = t.isScrambled()
	slices.SortFunc(t.blocks, func(a, b placed) int { return cmp.Compare(a.sequence, b.sequence) })
	return t
}

func (t *track) fit(stamps []stamp, fallback float64) {
	var numbers []int
	paused := t.spacing.joins == broken
	if paused {
		fallback = t.nominal
	}
	t.clock, numbers = fitClock(stamps, t.nominal, fallback, paused)
	if len(stamps) == 1 {
		t.period = fallback
	}
	for i, s := range stamps {
		if s.block != nil {
			t.blocks = append(t.blocks, placed{s.block, numbers[i]})
		}
	}
}

// countMissing needs the blocks in the order of their places.
func (t *track) countMissing() {
	covered, end := t.first, t.first+t.n
	for _, b := range t.blocks {
		t.missing += max(0, min(b.at, end)-covered)
		covered = max(covered, b.at+b.n)
	}
	t.missing += max(0, end-covered)
}

// isScrambled looks, in the order of their places, for blocks that begin within the one before and disagree with
// it, beside gaps. Timestamps in whole seconds may give those, and the breaks in phase would bias every mode. One
// step of a clock does no such harm.
func (t *track) isScrambled() bool {
	const fewestClashes, leastShare = 3, 0.005
	clashes, clashing := 0, 0
	for i := 1; i < len(t.blocks); i++ {
		before, b := t.blocks[i-1], t.blocks[i]
		if shared := min(before.at+before.n-b.at, b.n); shared > 0 {
			if equal, _ := before.repeatedBy(b.block, b.at-before.at); !equal {
				clashes, clashing = clashes+1, clashing+shared
			}
		}
	}
	return clashes >= fewestClashes && float64(min(clashing, t.missing)) > leastShare*float64(t.n)
}

// samples fills a slice of length n with the track's part of one channel. Where blocks overlap, the first to arrive counts.
func (t *track) samples(channel int, samples []float64) []float64 {
	t.paint(samples, channel, false)
	// Whether the remainders count depends on the window alone, not on which blocks happen to have them.
	if isNarrow(samples, narrowRange) {
		t.paint(samples, channel, true)
	}
	return samples
}

func (t *track) paint(samples []float64, channel int, withRemainders bool) {
	fillMissing(samples)
	for _, b := range t.blocks {
		coarse, fine := b.samples(channel)
		offset := b.at - t.first
		for i := max(0, -offset); i < min(b.n, t.n-offset); i++ {
			if !math.IsNaN(samples[offset+i]) {
				continue
			}
			samples[offset+i] = float64(coarse[i])
			if withRemainders && fine != nil {
				samples[offset+i] += float64(fine[i])
			}
		}
	}
}

func fillMissing(samples []float64) {
	for i := range samples {
		samples[i] = math.NaN()
	}
}
