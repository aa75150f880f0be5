package window

import "slices"

// pastStamps is how many timestamps of earlier windows are kept.
const pastStamps = 4

// past holds the last timestamps of a channel's earlier windows, if its messages are so long that a
// window has too few of its own to measure the clock.
type past struct {
	Gateway string      `cbor:"gateway"`
	Period  float64     `cbor:"period"`
	Stamps  []pastStamp `cbor:"stamps"`
}

type pastStamp struct {
	_       struct{} `cbor:",toarray"`
	Time    int64
	Samples int
}

// extend puts before a window's stamps those of the past that lead up to them without a gap. It also
// returns the period to assume if the stamps give none.
func (p past) extend(stamps []stamp, start int64, nominal float64) (extended []stamp, fallback float64) {
	if len(stamps) >= fewStamps || len(p.Stamps) == 0 || p.Gateway != stamps[0].block.gateway || !sameRate(p.Period, nominal) {
		return stamps, nominal
	}
	earlier := make([]stamp, len(p.Stamps))
	for i, s := range p.Stamps {
		earlier[i] = stamp{time: float64(s.Time - start), sure: s.Samples, likely: s.Samples}
	}
	fallback = nominal
	if _, exact := exactClock(earlier, nominal); !exact {
		c, _ := fitClock(earlier, nominal, nominal, false)
		fallback = c.period
	}
	for _, s := range slices.Backward(earlier) {
		if !couldJoin(stamps[0].time-s.time, s.sure, nominal) {
			break
		}
		stamps = slices.Insert(stamps, 0, s)
	}
	return stamps, fallback
}

// with adds the timestamps of those of a channel's blocks that end before next, and are about to go.
func (p past) with(blocks []*block, next, length int64) past {
	groups := byClock(blocks)
	if len(groups) == 0 {
		return p
	}
	if first := groups[0][0]; first.gateway != p.Gateway || !sameRate(first.period, p.Period) {
		p = past{Gateway: first.gateway, Period: first.period}
	}
	stamps := slices.Clone(p.Stamps)
	for _, s := range chain(groups[0], next) {
		if s.block.endsBefore(next) {
			stamps = append(stamps, pastStamp{Time: s.block.start, Samples: s.likely})
		}
	}
	p.Stamps = slices.Clone(stamps[max(0, len(stamps)-pastStamps):])
	long := func(s pastStamp) bool { return float64(s.Samples)*p.Period*fewStamps >= float64(length) }
	if !slices.ContainsFunc(p.Stamps, long) {
		return past{}
	}
	return p
}

func (p past) equal(q past) bool {
	return p.Gateway == q.Gateway && p.Period == q.Period && slices.Equal(p.Stamps, q.Stamps)
}
