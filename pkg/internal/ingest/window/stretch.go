package window

import (
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
)

// byChannel lists, for each channel and in time order, the blocks that may have samples in [from, to).
func (a *Assembler) byChannel(from, to int64) [][]*block {
	var blocks []*block
	for b := range a.held() {
		if b.start-maxJitter < to && !b.endsBefore(from) {
			blocks = append(blocks, b)
		}
	}
	slices.SortFunc(blocks, inTimeOrder)
	lists := make([][]*block, len(a.channels))
	for _, b := range blocks {
		for _, c := range b.channels {
			lists[c] = append(lists[c], b)
		}
	}
	return lists
}

// Stretch returns the samples that are held from one time up to another, as they were sent. That includes those
// between windows, and those that are set aside until more have followed them.
func (a *Assembler) Stretch(from, to time.Time) waveform.Waveform {
	p := a.planner(from.UnixNano(), int64(to.Sub(from)))
	var w waveform.Waveform
	for i, blocks := range a.byChannel(p.start, p.start+p.length) {
		w = appendTrace(w, a.cfg.Channels[i], i, p.start, p.tracks(&channel{blocks: blocks}))
	}
	return w
}

// Waveform returns the window's samples as they were sent, even if it is skipped.
func (w *Window) Waveform() waveform.Waveform {
	var traces waveform.Waveform
	for i, tracks := range w.sent {
		traces = appendTrace(traces, w.Channels[i], i, w.Start.UnixNano(), tracks)
	}
	return traces
}

// appendTrace adds the fullest of a channel's tracks, from its first sample to its last. Their times count from start.
func appendTrace(w waveform.Waveform, name string, channel int, start int64, tracks []*track) waveform.Waveform {
	// A few samples far apart at a high rate would be nearly all holes, and take memory for nothing.
	const sparse, affordable = 10, 1 << 16
	if len(tracks) == 0 {
		return w
	}
	t := tracks[0]
	first, end := math.MaxInt, math.MinInt
	for _, b := range t.blocks {
		first, end = min(first, b.at), max(end, b.at+b.n)
	}
	first, end = max(first, t.first), min(end, t.first+t.n)
	if end-first > max(affordable, sparse*(t.n-t.missing)) {
		return w
	}
	samples := make([]float32, end-first)
	for i := 0; i < len(samples) && t.missing > 0; i++ {
		samples[i] = float32(math.NaN())
	}
	// Where blocks overlap, the first to arrive counts.
	for _, b := range slices.Backward(t.blocks) {
		if from, to := max(first, b.at), min(end, b.at+b.n); from < to {
			coarse, _ := b.samples(channel)
			copy(samples[from-first:], coarse[from-b.at:to-b.at])
		}
	}
	return append(w, waveform.Trace{
		Channel: name, Start: utc(start + int64(math.Round(t.origin+float64(first)*t.period))), RateHz: float64(time.Second) / t.period, Samples: samples,
	})
}

// Settled returns the time up to which Stretch, around t, has all that it is going to get in good time.
// A hole is waited for as long as a window would, up to five minutes, and so is a channel that trails the others.
func (a *Assembler) Settled(t time.Time) time.Time {
	at, newest, known := t.UnixNano(), a.newest, t.UnixNano() <= a.lead
	for _, j := range a.jumps {
		if j.from-a.cfg.disorder() <= at && at <= j.to+a.cfg.disorder() && len(j.blocks) > 0 {
			newest, known = max(newest, slices.MaxFunc(j.blocks, inTimeOrder).start), true
		}
	}
	if !known && at > a.lead+a.cfg.disorder() {
		return utc(math.MaxInt64) // The samples there were stray, and are gone.
	}
	from, settled := newest-a.patience(), int64(math.MaxInt64)
	for _, blocks := range a.byChannel(from, max(at, newest)+a.cfg.disorder()) {
		if len(blocks) == 0 {
			continue
		}
		reach, slack := from, int64(maxJitter)
		for _, b := range blocks {
			if b.start > reach+slack {
				break
			}
			reach, slack = max(reach, b.end()), b.doubt()+int64(min(b.span()/2, softwareJitter))
		}
		settled = min(settled, reach)
	}
	if settled == math.MaxInt64 {
		settled = from
	}
	return utc(settled)
}

// Reach returns the end of the latest samples that are held.
func (a *Assembler) Reach() time.Time {
	var reach int64
	for b := range a.held() {
		reach = max(reach, b.end())
	}
	return utc(reach)
}

// Final returns the time up to which no more samples will be used, of any channel that is still sending.
func (a *Assembler) Final() time.Time {
	final := a.newest
	for i := range a.channels {
		if p := &a.channels[i].progress; p.Newest > a.newest-a.cfg.wait() {
			final = min(final, p.Newest)
		}
	}
	return utc(final - a.patience())
}

// Latest returns the last span of each channel's samples, and at most so many of them.
func (a *Assembler) Latest(span time.Duration, most int) waveform.Waveform {
	last := make([]*block, len(a.channels))
	for b := range a.held() {
		for _, c := range b.channels {
			if last[c] == nil || b.sequence > last[c].sequence {
				last[c] = b
			}
		}
	}
	var w waveform.Waveform
	stretches := map[*block]waveform.Waveform{}
	for c, b := range last {
		if b == nil {
			continue
		}
		if stretches[b] == nil {
			stretches[b] = a.Stretch(utc(b.end()-min(int64(span), int64(float64(most)*b.period))), utc(b.end()))
		}
		if trace := stretches[b].Find(a.cfg.Channels[c]); trace != nil {
			w = append(w, *trace)
		}
	}
	return w
}
