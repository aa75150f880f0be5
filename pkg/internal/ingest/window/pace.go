package window

import "time"

const (
	// The samples keep pace if, over paceSpans spans running of at least paceSpan each, they gain or lose less
	// than paceError on the wall clock. A simulation that is run now and then does not do so by chance.
	paceSpan  = int64(5 * time.Minute)
	paceSpans = 3
	paceError = 0.1
)

// pace tells a structure that is measured as time passes from a simulation. Only in a simulation can timestamps
// be believed that leap ahead of the wall clock.
type pace struct {
	// Arrival and Lead are the wall clock and the samples' time at the start of the present span.
	Arrival int64 `cbor:"arrival"`
	Lead    int64 `cbor:"lead"`
	// Kept counts the spans, up to paceSpans. An outage or a backlog then changes nothing.
	Kept int `cbor:"kept"`
	// Ahead is how far the gateways' time of day was last ahead of the stream's, or zero.
	Ahead int64 `cbor:"ahead"`
}

// tooEarly tells whether samples cannot have been taken from start on by the time of their arrival.
func (p *pace) tooEarly(start, arrival int64) bool {
	return p.Kept == paceSpans && start > arrival+p.Ahead+maxClockOffset
}

// note takes account of a block that has taken the samples further.
func (p *pace) note(b *block, arrival int64) {
	elapsed := arrival - p.Arrival
	gained := b.end() - p.Lead - elapsed
	switch {
	case p.tooEarly(b.start, arrival) || elapsed < -maxClockOffset:
		// A wrong clock makes no extra samples, so these are simulated, or the stream's own clock was set back.
		p.Kept = 0
	case elapsed < paceSpan:
		return
	case float64(max(gained, -gained)) <= paceError*float64(elapsed):
		p.Kept, p.Ahead = min(paceSpans, p.Kept+1), max(0, b.end()-arrival)
	case p.Kept < paceSpans:
		p.Kept = 0
	}
	p.Arrival, p.Lead = arrival, b.end()
}
