package window

import (
	"cmp"
	"slices"
	"time"
)

const (
	// maxClockOffset is how far a gateway's time of day may be from the stream's.
	maxClockOffset = int64(5 * time.Minute)
	// maxFastJump is the longest outage in a simulation that runs ahead of the wall clock.
	maxFastJump = int64(31 * 24 * time.Hour)
	// spareJumps is how many jumps are held beyond two for each channel, which may each have a gateway.
	spareJumps = 8
)

// jump holds what one gateway has sent from well beyond the newest samples. It is either junk or the end of
// an outage, and only what comes next can tell: it is followed once it is as long as a window, and dropped
// if the old samples carry on. A structure's first samples are a jump too.
type jump struct {
	gateway  string
	from, to int64
	// live tells that every block arrived just after it was measured.
	live   bool
	blocks []*block
}

// isLive tells whether samples that end at t were taken just before their arrival.
func isLive(t, arrival int64) bool { return max(t-arrival, arrival-t) <= maxClockOffset }

// admit decides where a block belongs.
func (a *Assembler) admit(in *incoming, b *block) {
	if b.start > a.lead+b.doubt() && a.pace.tooEarly(b.start, in.arrival) {
		in.dropFuture(b)
		return
	}
	if a.lead == 0 || b.start > a.lead+a.cfg.disorder() {
		a.hold(in, b)
		return
	}
	lead := a.lead
	advanced, taken := a.accept(in, b)
	in.Samples, in.Onward = in.Samples+taken, advanced || a.lead > lead
	if a.lead > lead {
		a.pace.note(b, in.arrival)
	}
	a.absorbJumps(in)
	a.dropJumps(in, func(j *jump) bool {
		if isLive(j.to, in.arrival) && j.to <= in.arrival+a.cfg.disorder() {
			return false // it is the present, with which a backlog is catching up
		}
		// Long messages may overtake each other by a few places.
		const places = 3
		ownCarriedOn := advanced && j.gateway == b.gateway && j.from > a.lead+max(a.cfg.disorder(), places*int64(b.span()))
		return ownCarriedOn || a.lead > lead && j.from > a.lead+a.cfg.wait()
	})
}

// hold adds a block to a jump.
func (a *Assembler) hold(in *incoming, b *block) {
	j := a.takeJump(in, b)
	if j == nil {
		if a.isFuture(in, b) {
			in.dropFuture(b)
			return
		}
		j = &jump{gateway: b.gateway, from: b.start, to: b.start, live: isLive(b.end(), in.arrival)}
	}
	in.Onward = b.end() > j.to
	j.from, j.to = min(j.from, b.start), max(j.to, b.end())
	if a.makeRoom(in, b) {
		j.blocks, a.bytes = append(j.blocks, b), a.bytes+b.bytes()
		in.Samples, in.Held = in.Samples+b.count(), true
	}
	if a.jumps = append(a.jumps, j); len(a.jumps) > spareJumps+2*len(a.channels) {
		a.dropOldestJump(in)
	}
	if believed := a.believed(j); believed != nil {
		if a.lead == 0 && a.closed == 0 {
			a.next = a.windowAt(believed.from)
		}
		a.lead = believed.from
		a.absorbJumps(in)
	}
}

// believed returns the jump to follow now that j has grown, if any. A gateway that records a little less
// than a window at a time vouches for each recording with the next.
func (a *Assembler) believed(j *jump) *jump {
	share := func(j *jump) float64 { return (float64(j.to-j.from) + maxJitter) / float64(a.cfg.length()) }
	if share(j) >= 1-maxClockError {
		return j
	}
	for _, earlier := range a.jumps {
		if earlier.gateway == j.gateway && earlier.to < j.from && j.from-earlier.to <= a.cfg.hop() && min(share(j), share(earlier)) >= minCoverage {
			return earlier
		}
	}
	return nil
}

// takeJump removes and returns the jump that a block continues, if there is one.
func (a *Assembler) takeJump(in *incoming, b *block) *jump {
	reach := a.cfg.disorder() + b.doubt()
	for i, j := range slices.Backward(a.jumps) {
		near := b.start <= j.to+reach && b.end() >= j.from-reach
		// A gateway that sends only now and then is believed if the wall clock bears it out.
		borneOut := j.live && isLive(b.end(), in.arrival)
		if j.gateway == b.gateway && (near || borneOut) {
			j.live = borneOut
			a.jumps = slices.Delete(a.jumps, i, i+1)
			return j
		}
	}
	return nil
}

// isFuture tells whether a block that continues nothing claims to be from after its arrival.
func (a *Assembler) isFuture(in *incoming, b *block) bool {
	now := in.arrival + a.pace.Ahead + maxClockOffset
	switch {
	case a.lead == 0:
		return b.start > now+a.cfg.hop()
	case a.lead > now:
		return b.start > a.lead+maxFastJump
	}
	return b.start > max(now, a.lead+a.cfg.wait())
}

func (in *incoming) dropFuture(b *block) {
	in.drop(Future, b.gateway, b.count(), "samples stamped %s arrived at %s: check the gateway's clock", clockText(b.start), clockText(in.arrival))
}

// absorbJumps accepts the jumps that the samples have reached.
func (a *Assembler) absorbJumps(in *incoming) {
	for len(a.jumps) > 0 {
		j := slices.MinFunc(a.jumps, func(x, y *jump) int { return cmp.Compare(x.from, y.from) })
		if j.from > a.lead+maxJitter {
			return
		}
		a.release(j)
		for _, b := range j.blocks {
			a.accept(in, b)
		}
	}
}

// release takes a jump off the list.
func (a *Assembler) release(j *jump) (samples int) {
	a.jumps = slices.DeleteFunc(a.jumps, func(other *jump) bool { return other == j })
	for _, b := range j.blocks {
		a.bytes, samples = a.bytes-b.bytes(), samples+b.count()
	}
	return samples
}

func (a *Assembler) dropJumps(in *incoming, isStray func(*jump) bool) {
	for _, j := range slices.Clone(a.jumps) {
		if isStray(j) {
			in.drop(Stray, j.gateway, a.release(j), "samples stamped %s lie far from the rest, and too few followed them: check the gateway's clock", clockText(j.from))
		}
	}
}

// dropOldestJump drops the jump that has gone longest without a block.
func (a *Assembler) dropOldestJump(in *incoming) {
	oldest := a.jumps[0]
	a.dropJumps(in, func(j *jump) bool { return j == oldest })
}

// makeRoom tells whether a block can be held, at the cost of jumps if need be.
func (a *Assembler) makeRoom(in *incoming, b *block) bool {
	for a.bytes+b.bytes() > a.cfg.maxBytes() {
		if len(a.jumps) == 0 {
			in.drop(Overflow, b.gateway, b.count(), "the open windows hold %d MiB, which is their limit: send longer messages, or at a lower rate", a.bytes>>20)
			return false
		}
		a.dropOldestJump(in)
	}
	return true
}

// accept puts a block in the open windows. It tells whether that took a channel further, and how many
// samples were new.
func (a *Assembler) accept(in *incoming, b *block) (advanced bool, taken int) {
	if start := a.windowAt(b.start); a.closed == 0 && start < a.next && b.end() >= a.next-a.cfg.wait() {
		a.moveTo(start)
	}
	if b.endsBefore(min(a.next, a.cfg.endBefore(a.next))) {
		in.drop(Late, b.gateway, b.count(), "samples stamped %s came when the windows before %s had closed", clockText(b.start), clockText(a.next))
		return false, 0
	}
	repeated, copied := a.channels[b.channels[0]].repeats(b)
	if repeated > 0 {
		in.drop(Duplicate, b.gateway, repeated*len(b.channels), "samples stamped %s came more than once", clockText(b.start))
	}
	if copied {
		return false, 0
	}
	// Even a block for which there is no room moves time on: closing windows is what frees memory.
	a.newest, a.lead = max(a.newest, b.start), max(a.lead, b.end())
	for _, c := range b.channels {
		if p := &a.channels[c].progress; p.note(b, a.cfg.disorder()) {
			p.noteGain(in.arrival, a.newest)
			advanced = true
		}
	}
	// If the hop is longer than a window, what lies between two is taken but not kept for long.
	if !b.endsBefore(a.next) {
		if !a.makeRoom(in, b) {
			return advanced, 0
		}
		a.insert(b)
	} else {
		a.recall(b)
	}
	in.Held = in.Held || b.sequence == in.sequence
	return advanced, (b.n - repeated) * len(b.channels)
}

func (a *Assembler) insert(b *block) {
	a.blocks, a.bytes = append(a.blocks, b), a.bytes+b.bytes()
	for _, c := range b.channels {
		a.channels[c].insert(b, a.next+a.cfg.length())
	}
}

// windowAt is the start of the last window that holds t, give or take jitter, or else of the next.
func (a *Assembler) windowAt(t int64) int64 {
	t += maxJitter
	into := t % a.cfg.hop()
	if into >= a.cfg.length() {
		return t - into + a.cfg.hop()
	}
	return t - into
}
