package shock

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
)

const (
	// A shock's waveform runs from keptBefore its start until keptAfter its end.
	keptBefore, keptAfter = int64(30 * time.Second), int64(time.Minute)
	// A shock has died down when, for quietSpan, every channel is back at its ordinary level or below tailShare of its
	// highest. The coda of an earthquake takes many minutes to do the first.
	quietSpan = int64(10 * time.Second)
	tailShare = 0.01
	// longestShock outlasts the strong motion of any earthquake. What goes on for longer is the new usual.
	longestShock = int64(5 * time.Minute)
	// An open shock is reviewed each reviewSpan, and is reported again if its peak has grown by worthTelling.
	reviewSpan   = int64(5 * time.Second)
	worthTelling = 1.1
)

// episode is a shock as the detector keeps it.
type episode struct {
	// End is zero until it has died down. Reviewed is how far it has been followed.
	Start    int64 `cbor:"start"`
	End      int64 `cbor:"end"`
	Reviewed int64 `cbor:"reviewed"`
	// Told is its strength when it was last reported to the monitor.
	Told float64 `cbor:"told"`
	// Complete says that its whole waveform has been reported.
	Complete bool             `cbor:"complete"`
	Channels map[string]*part `cbor:"channels"`

	// written says that no sample of its waveform has come since it was last reported.
	written bool
}

// part is one channel's part in a shock, in the unit that it is sent in.
type part struct {
	// Ordinary and Before are the channel's strongest ordinary level, and its largest shock, when this one began.
	Ordinary float64 `cbor:"ordinary"`
	Before   peak    `cbor:"before"`
	// Level and Peak are the highest so far.
	Level float64 `cbor:"level"`
	Peak  peak    `cbor:"peak"`
}

// peak is a departure from a channel's mean.
type peak struct {
	Size float64 `cbor:"size"`
	At   int64   `cbor:"at"`
}

// keptUntil is the end of the waveform, as far as it can be yet.
func (e *episode) keptUntil() int64 { return cmp.Or(e.End, e.Start+longestShock) + keptAfter }

func (d *Detector) quiet() int64 { return max(quietSpan/d.cell, 2*levelCells) * d.cell }

// begin opens a shock that was confirmed at the given time.
func (d *Detector) begin(all []shaking, bars []bar, start, confirmed int64) *episode {
	e := &episode{Start: start, Reviewed: confirmed, Channels: map[string]*part{}}
	for c, name := range d.cfg.Channels {
		e.Channels[name] = &part{Ordinary: bars[c].ordinary, Before: d.channels[c].Largest}
	}
	at, _ := slices.BinarySearchFunc(d.state.Episodes, e, func(a, b *episode) int { return cmp.Compare(a.Start, b.Start) })
	d.state.Episodes = slices.Insert(d.state.Episodes, at, e)
	var w waveform.Waveform
	for _, s := range all {
		if s.trace != nil {
			w = append(w, *s.trace)
		}
	}
	d.review(e, w)
	_, e.Told = d.strongest(e)
	return e
}

// follow reviews an open shock as far as its samples have come, and tells whether it has grown or died down.
func (d *Detector) follow(e *episode, source Source) bool {
	step := max(reviewSpan/d.cell, 1) * d.cell
	for settled := source.Settled(utc(e.Reviewed)).UnixNano(); e.Reviewed+step <= settled; {
		e.Reviewed += step
		d.review(e, source.Stretch(utc(e.Start-keptBefore), utc(e.Reviewed)))
		if e.End != 0 {
			d.noteLargest(e)
			d.noteHabit(e)
		}
		if _, strength := d.strongest(e); e.End != 0 || strength > worthTelling*e.Told {
			e.Told = strength
			return true
		}
	}
	return false
}

// review brings a shock's levels and peaks up to e.Reviewed, and sets its End if it has died down by then.
func (d *Detector) review(e *episode, w waveform.Waveform) {
	from := e.Start - e.Start%d.cell
	all, loudUntil := d.measure(w, from, e.Reviewed), from+d.cell
	for k, at := 0, from+d.cell; at <= e.Reviewed && e.End == 0; k, at = k+1, at+d.cell {
		for c, name := range d.cfg.Channels {
			if p, level := e.Channels[name], all[c].levels[k]; p != nil {
				if p.Level = max(p.Level, level); level > d.calm(name, p) {
					loudUntil = at
				}
			}
		}
		switch {
		case at >= loudUntil+d.quiet():
			e.End = loudUntil
		case at >= e.Start+longestShock:
			e.End = at
			for c, s := range all {
				d.channels[c].Usual.add(slices.Max(s.levels[max(0, k+1-int(d.quiet()/d.cell)):k+1]), 0)
			}
		}
	}
	e.takePeaks(w, cmp.Or(e.End, e.Reviewed))
}

// calm is the level below which a channel has no more part in a shock.
func (d *Detector) calm(name string, p *part) float64 {
	above, absolute := d.cfg.Above[name]
	switch {
	case absolute:
		return max(min(cmp.Or(p.Ordinary, above), above), tailShare*p.Level)
	case p.Ordinary == 0 || len(d.cfg.Above) > 0:
		return math.Inf(1)
	}
	return max(p.Ordinary, tailShare*p.Level)
}

// takePeaks raises the peaks to those of the samples up to a time. Samples that have since been lost do not lower them.
func (e *episode) takePeaks(w waveform.Waveform, until int64) {
	for i := range w {
		trace := &w[i]
		samples, first := between(trace, e.Start-onset, until)
		size, at := farthest(samples, meanBefore(shaking{trace: trace}, e.Start))
		if p := e.Channels[trace.Channel]; p != nil && size > p.Peak.Size {
			p.Peak = peak{size, trace.Time(first + at).UnixNano()}
		}
	}
}

func (d *Detector) noteLargest(e *episode) {
	for c, name := range d.cfg.Channels {
		if p := e.Channels[name]; p != nil && p.Peak.Size > d.channels[c].Largest.Size {
			d.channels[c].Largest = p.Peak
		}
	}
}
