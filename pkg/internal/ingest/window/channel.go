package window

import (
	"slices"
	"sort"
	"time"
)

// channel is what an assembler knows of one vibration channel.
type channel struct {
	// blocks holds the samples of the open windows, in time order.
	blocks []*block
	// source is that of the latest block, for the next one to share.
	source   *source
	progress progress
	past     past
	// complete tells that the oldest open window has every sample of this channel. If not, it cannot
	// until blocks that last for lack have come, which saves fitting a clock after each.
	complete bool
	lack     float64
}

// progress is how far a channel has come. A jump counts only once samples have followed it for a while, so
// that one wrong timestamp cannot make the channel's other messages late.
type progress struct {
	// Newest is the latest start of a message, and End the latest end.
	Newest int64 `cbor:"newest"`
	End    int64 `cbor:"end"`
	// JumpFrom and JumpTo bound the samples since a jump that is still in doubt.
	JumpFrom int64 `cbor:"jump_from,omitempty"`
	JumpTo   int64 `cbor:"jump_to,omitempty"`
	// Behind is the most that End has trailed the wall clock since the channel last gained on it, and
	// GainedAt is how far the structure had come then.
	Behind   int64 `cbor:"behind"`
	GainedAt int64 `cbor:"gained_at"`
}

// note takes account of a block, and tells whether it took the channel further.
func (p *progress) note(b *block, disorder int64) bool {
	if b.start > p.End+disorder {
		if b.start > p.JumpTo+disorder || b.end() < p.JumpFrom-disorder {
			p.JumpFrom, p.JumpTo = b.start, b.start
		}
		if p.JumpTo = max(p.JumpTo, b.end()); p.JumpTo-p.JumpFrom < disorder {
			return false
		}
	}
	if b.end() <= p.End {
		return false
	}
	p.Newest, p.End, p.JumpFrom, p.JumpTo = max(p.Newest, b.start), b.end(), 0, 0
	return true
}

// noteGain tells a gateway that works through a backlog from one whose time of day is simply wrong: only
// the first gains on the wall clock.
func (p *progress) noteGain(arrival, newest int64) {
	// A network's delay varies by less than this.
	const gain = int64(30 * time.Second)
	if behind := arrival - p.End; behind < p.Behind-gain {
		p.Behind, p.GainedAt = behind, newest
	} else {
		p.Behind = max(p.Behind, behind)
	}
}

// insert adds a block while the oldest open window is the one that ends at end.
func (c *channel) insert(b *block, end int64) {
	at := len(c.blocks)
	if at > 0 && inTimeOrder(c.blocks[at-1], b) > 0 {
		at, _ = slices.BinarySearchFunc(c.blocks, b, inTimeOrder)
	}
	c.blocks = slices.Insert(c.blocks, at, b)
	if b.start < end+maxJitter {
		c.lack -= (1 + believableError) * b.span()
	}
}

// repeats counts the samples of b that the channel has already, and tells whether b is a plain copy.
func (c *channel) repeats(b *block) (n int, copied bool) {
	at, _ := slices.BinarySearchFunc(c.blocks, b, inTimeOrder)
	// Equal blocks lie side by side, but for those of other gateways.
	if slices.ContainsFunc(c.blocks[max(0, at-maxTracks):at], b.duplicates) {
		return b.n, true
	}
	// Jitter can give short messages one timestamp. Long ones that share it are of a clock that has stopped.
	if before := c.blocks[max(0, at-1):at]; len(before) > 0 && before[0].start == b.start && before[0].gateway == b.gateway && b.span() > softwareJitter {
		return b.n, false
	}
	if at > 0 {
		sure, _ := c.blocks[at-1].advance(b)
		n += c.blocks[at-1].n - sure
	}
	if at < len(c.blocks) {
		sure, _ := b.advance(c.blocks[at])
		n += min(b.n-sure, c.blocks[at].n)
	}
	return min(n, b.n), false
}

// before returns the blocks that may have samples before t.
func (c *channel) before(t int64) []*block {
	return c.blocks[:sort.Search(len(c.blocks), func(i int) bool { return c.blocks[i].start >= t+maxJitter })]
}

// firstAfter is the start of the first block that surely has samples after t.
func (c *channel) firstAfter(t int64) (start int64, found bool) {
	for _, b := range c.blocks {
		if b.start >= t-maxJitter || b.end()-b.doubt() > t {
			return b.start, true
		}
	}
	return 0, false
}

// measure sets complete and lack from the channel's tracks in a window of the given length.
func (c *channel) measure(tracks []*track, length int64) {
	c.lack = float64(length)
	for _, t := range tracks {
		missing := t.missing
		if t.tentative {
			missing++
		}
		c.lack = min(c.lack, float64(missing)*t.period)
	}
	c.complete = c.lack == 0
	// The next fit may move the clock a little, but there is no point in it without another block.
	c.lack = max(1, c.lack-maxJitter)
}
