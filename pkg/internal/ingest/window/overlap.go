package window

import "math"

const (
	// comparedSamples is how many samples of each channel are compared to recognise a repeat.
	comparedSamples = 8
	// conclusiveMatches is how many equal samples, each unlike the one before, cannot be chance.
	conclusiveMatches = 6
)

// advance finds the place in b of the first sample of next, which starts no earlier. It is b.n unless next
// repeats samples of b. Timestamps alone cannot tell a short overlap from a fast clock, but the values can.
//
// The first result rests on many equal values. The second also accepts a few, if the timestamps agree.
func (b *block) advance(next *block) (sure, likely int) {
	expected := int(math.Round(float64(next.start-b.start) / b.period))
	likely = b.n
	if expected >= b.n {
		return b.n, likely
	}
	radius := int(float64(b.doubt())/b.period) + 1
	for distance := 0; distance <= radius; distance++ {
		for _, at := range [2]int{expected + distance, expected - distance} {
			if at == b.n {
				return b.n, likely
			}
			if at < 0 {
				continue
			}
			equal, matches := b.repeatedBy(next, at)
			if equal && matches >= conclusiveMatches {
				return at, min(at, likely)
			}
			if equal && distance == 0 {
				likely = at
			}
		}
	}
	return b.n, likely
}

// repeatedBy tells whether next begins with the samples of b from at on, and how many of those vary.
func (b *block) repeatedBy(next *block, at int) (equal bool, matches int) {
	n := min(comparedSamples, next.n, b.n-at)
	for i, channel := range b.channels {
		ours := b.column(i)
		theirs, _ := next.samples(channel)
		for j, x := range theirs[:min(n, len(theirs))] {
			if !sameBits(x, ours[at+j]) {
				return false, 0
			}
			if at+j > 0 && !sameBits(x, ours[at+j-1]) {
				matches++
			}
		}
	}
	return true, matches
}

// stamp is a timestamp, and the number of samples from it to the next one if none were lost between them.
type stamp struct {
	// time counts from the start of the window.
	time float64
	// sure and likely are the results of block.advance.
	sure, likely int
	// block is nil if the samples belonged to an earlier window.
	block *block
}

// chain returns the stamps of blocks in time order, leaving out those that lie within another.
func chain(blocks []*block, origin int64) []stamp {
	stamps := make([]stamp, 0, len(blocks))
	for _, b := range blocks {
		if len(stamps) > 0 {
			last := &stamps[len(stamps)-1]
			if b.end() <= last.block.end()-last.block.doubt() {
				continue
			}
			sure, likely := last.block.advance(b)
			if sure+b.n <= last.block.n {
				continue
			}
			last.sure, last.likely = sure, likely
		}
		stamps = append(stamps, stamp{time: float64(b.start - origin), sure: b.n, likely: b.n, block: b})
	}
	return stamps
}
