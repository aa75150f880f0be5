package shock

import (
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
)

// Scan finds the shocks in samples that are all at hand, as those of a file are. Stretches must come in time order, and
// one that carries on from the last continues its shocks. It returns each shock that is new or has changed, as it
// now stands: one that goes on to the end of the stretch has no End, and comes again with the next, or from Finish.
func (d *Detector) Scan(w waveform.Waveform) (records []Record) {
	if len(w) == 0 {
		return nil
	}
	from, to := int64(math.MaxInt64), int64(math.MinInt64)
	for i := range w {
		from, to = min(from, w[i].Start.UnixNano()), max(to, w[i].End().UnixNano())
	}
	if !d.tape.leadsTo(w, from) {
		records = d.Finish()
	}
	d.tape.add(w, to)
	d.state.Scanned = max(d.state.Scanned, to)
	for _, e := range d.state.Episodes {
		e.written = false
	}
	d.suspect(from, to)
	records = d.drain(records)
	keep := to - youngContext
	if !d.young() {
		keep = to - int64(Recall)
	}
	if needs := d.Needs(); !needs.IsZero() {
		keep = min(keep, needs.UnixNano()-int64(Recall))
	}
	d.tape.forget(keep)
	return records
}

// Finish says that no stretch will carry on from the last one scanned, and returns the shocks that this ends.
func (d *Detector) Finish() []Record {
	d.tape.end = math.MaxInt64
	records := d.drain(nil)
	d.tape = tape{}
	return records
}

// drain adds all news to a list that has each shock once.
func (d *Detector) drain(records []Record) []Record {
	add := func(r Record) {
		if i := slices.IndexFunc(records, func(known Record) bool { return known.Start.Equal(r.Start) }); i < 0 {
			records = append(records, r)
		} else {
			records[i] = r
		}
	}
	for report := d.Next(&d.tape); report != nil; report = d.Next(&d.tape) {
		add(report.Record)
	}
	for _, r := range d.Unwritten(&d.tape) {
		add(r)
	}
	return records
}

// tape is the Source of Scan: the end of the stretches so far, joined together. It is no part of the State.
type tape struct {
	traces waveform.Waveform
	end    int64
}

// leadsTo tells whether a stretch that begins at from can be joined to the tape.
func (t *tape) leadsTo(w waveform.Waveform, from int64) bool {
	// Rates this close together keep their samples in place over the minutes that the tape holds.
	const sameRate = 1e-6
	return len(t.traces) > 0 && max(from-t.end, t.end-from) <= keptAfter && !slices.ContainsFunc(w, func(next waveform.Trace) bool {
		held := t.traces.Find(next.Channel)
		return held != nil && math.Abs(next.RateHz/held.RateHz-1) > sameRate
	})
}

func (t *tape) add(w waveform.Waveform, end int64) {
	t.end = max(t.end, end)
	for _, next := range w {
		held := t.traces.Find(next.Channel)
		if held == nil {
			next.Samples = slices.Clip(next.Samples)
			t.traces = append(t.traces, next)
			continue
		}
		gap := int(math.Round(next.Start.Sub(held.End()).Seconds() * held.RateHz))
		held.Samples = slices.Concat(held.Samples, slices.Repeat([]float32{float32(math.NaN())}, max(0, gap)), next.Samples[min(max(0, -gap), len(next.Samples)):])
	}
}

func (t *tape) forget(before int64) {
	t.traces = t.Stretch(utc(before), utc(math.MaxInt64))
	for i := range t.traces {
		t.traces[i].Samples = slices.Clone(t.traces[i].Samples)
	}
}

// Stretch implements Source.
func (t *tape) Stretch(from, to time.Time) (w waveform.Waveform) {
	for _, trace := range t.traces {
		if samples, first := between(&trace, from.UnixNano(), to.UnixNano()); len(samples) > 0 {
			trace.Start, trace.Samples = trace.Time(first), samples
			w = append(w, trace)
		}
	}
	return w
}

// Settled implements Source.
func (t *tape) Settled(time.Time) time.Time { return utc(t.end) }

// Final implements Source.
func (t *tape) Final() time.Time { return utc(t.end) }
