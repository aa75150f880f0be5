// Package shock finds shaking far beyond the usual in a structure's samples, as they arrive.
//
// Each message passes a cheap screen, which notes the times at which a channel left its usual range. Only those
// are examined, once the samples around them have all come. The decision depends on the samples and on what closed
// windows have taught, and so not on how the samples were split into messages, or on the order of those.
// The package is pure: it knows no clock and stores nothing.
package shock

import (
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/monitor"
)

// Recall is how far before the time in question a Source must be able to look.
const Recall = 40 * time.Second

// Config describes one structure.
type Config struct {
	RateHz   float64
	Channels []string
	Sensors  map[string]monitor.Sensor
	// Above holds, for the channels that it names, the peak that makes a shock, in the unit in which they are sent.
	// If it is empty, a shock is judged against the usual.
	Above map[string]float64
	// Learn is how long a new detector is quick to take repeated shocks for the structure's ordinary traffic.
	Learn time.Duration
}

// Source holds the samples that a Detector has noticed.
type Source interface {
	// Stretch returns what it has from one time up to another.
	Stretch(from, to time.Time) waveform.Waveform
	// Settled returns the time up to which the samples around t have come, or are no longer waited for.
	Settled(t time.Time) time.Time
	// Final returns the time up to which no sample will be added at all.
	Final() time.Time
}

// Report is news of a shock.
type Report struct {
	Record
	// Alert is for the monitor, if the shock has begun, has grown or has died down. If it is nil, only the waveform
	// has been completed.
	Alert *monitor.Shock
	Began bool
}

// Detector watches one structure. It is not safe for concurrent use.
type Detector struct {
	cfg Config
	// cell is the unit of time in which shaking is measured, in nanoseconds.
	cell  int64
	state state
	// channels follows Config.Channels.
	channels []*channel
	tape     tape
}

// New returns a detector that carries on from a State, or has learned nothing if that is empty.
func New(cfg Config, stored []byte) (*Detector, error) {
	d := &Detector{cfg: cfg, cell: cellFor(cfg.RateHz)}
	return d, d.restore(stored)
}

// Notice screens samples of one channel, which a Source must hold from now on. They last from start until end.
func (d *Detector) Notice(name string, start, end time.Time, samples []float64) {
	i := slices.Index(d.cfg.Channels, name)
	if i < 0 {
		return
	}
	from, to := start.UnixNano(), end.UnixNano()
	for _, e := range d.state.Episodes {
		e.written = e.written && (to < e.Start-keptBefore || from > e.keptUntil())
	}
	c, reach := d.channels[i], d.reach(i)
	centre := c.Centre
	if slices.ContainsFunc(samples, func(x float64) bool { return math.Abs(x-centre) > reach }) {
		known := slices.DeleteFunc(slices.Clone(samples), math.IsNaN)
		c.Centre = (slices.Min(known) + slices.Max(known)) / 2
		d.suspect(from, to)
	}
}

// reach is how far a channel's samples can go from its centre and yet surely be no shock. A swing from one side
// to the other is twice that, which leaves room for the threshold to fall before the samples are examined.
func (d *Detector) reach(i int) float64 {
	above, absolute := d.cfg.Above[d.cfg.Channels[i]]
	switch c := d.channels[i]; {
	case absolute:
		return above / 2
	case len(d.cfg.Above) > 0:
		return math.Inf(1)
	case c.bar.threshold > 0:
		return c.bar.threshold / 3
	case d.young():
		return c.YoungReach
	}
	return math.Inf(1)
}

// young tells whether no window has taught anything yet.
func (d *Detector) young() bool {
	return !slices.ContainsFunc(d.channels, func(c *channel) bool { return c.bar.threshold > 0 })
}

// span is a stretch of time, in nanoseconds.
type span struct {
	From int64 `cbor:"from"`
	To   int64 `cbor:"to"`
}

// suspect notes that some samples are to be examined, with the cells whose levels they have a part in.
func (d *Detector) suspect(from, to int64) {
	// Only a flood of wrong timestamps makes more. The latest then go.
	const most = 256
	added := span{from - from%d.cell, to - to%d.cell + levelCells*d.cell}
	spans := slices.DeleteFunc(d.state.Suspects, func(s span) bool {
		touches := s.From <= added.To && added.From <= s.To
		if touches {
			added = span{min(s.From, added.From), max(s.To, added.To)}
		}
		return touches
	})
	at := 0
	for at < len(spans) && spans[at].From < added.From {
		at++
	}
	spans = slices.Insert(spans, at, added)
	d.state.Suspects = spans[:min(len(spans), most)]
}

// Needs returns the earliest time that the detector has yet to deal with, or zero if there is none. The Source must
// keep its samples from Recall before then.
func (d *Detector) Needs() time.Time {
	first := int64(math.MaxInt64)
	if len(d.state.Suspects) > 0 {
		first = d.state.Suspects[0].From
	}
	for _, e := range d.state.Episodes {
		if !e.Complete {
			first = min(first, e.Start)
		}
	}
	if first == math.MaxInt64 {
		return time.Time{}
	}
	return utc(first)
}

// Next returns the next news that the source's samples bring, or nil. Call it until it returns nil.
func (d *Detector) Next(source Source) *Report {
	for _, e := range d.state.Episodes {
		if e.End == 0 && d.follow(e, source) {
			return &Report{Record: d.record(e, source), Alert: d.alert(e)}
		}
	}
	if e := d.examineSuspects(source); e != nil {
		return &Report{Record: d.record(e, source), Alert: d.alert(e), Began: true}
	}
	for _, e := range d.state.Episodes {
		if e.End != 0 && !e.Complete && source.Final().UnixNano() >= e.keptUntil() {
			// A gateway that trailed the others may have been shaken hardest.
			e.takePeaks(source.Stretch(utc(e.Start-keptBefore), utc(e.End)), e.End)
			e.Complete = true
			d.noteLargest(e)
			return &Report{Record: d.record(e, source)}
		}
	}
	return nil
}

// Unwritten returns the shocks that have had samples since they were last reported, as they stand. It changes
// nothing that Next depends on, so it may be called at any time, as when the stream falls silent.
func (d *Detector) Unwritten(source Source) (records []Record) {
	for _, e := range d.state.Episodes {
		if !e.Complete && !e.written {
			records = append(records, d.record(e, source))
		}
	}
	return records
}

// examineSuspects takes the suspects in time order, as far as their samples have come, until one is a shock.
func (d *Detector) examineSuspects(source Source) *episode {
	defer func() {
		d.state.Suspects = slices.DeleteFunc(d.state.Suspects, func(s span) bool { return s.From >= s.To })
	}()
	for i := range d.state.Suspects {
		s := &d.state.Suspects[i]
		for d.passOverShocks(s); s.From < s.To; d.passOverShocks(s) {
			until := min(s.To, source.Settled(utc(s.From)).UnixNano())
			for _, e := range d.state.Episodes {
				// What follows an open shock is part of it until it is known to have ended.
				if e.End == 0 && s.From < e.Start+longestShock || s.From < e.Start-keptBefore {
					until = min(until, e.Start-keptBefore)
				}
			}
			if until -= until % d.cell; until <= s.From {
				break
			}
			e := d.examine(source, s.From, until)
			if e != nil {
				s.From = e.Start - e.Start%d.cell
				return e
			}
			s.From = until
		}
	}
	return nil
}

// passOverShocks moves the start of a suspect past any shock that has ended. A gateway that trails the others may
// show one that is known to have begun a little earlier, and that is no second shock.
func (d *Detector) passOverShocks(s *span) {
	for _, e := range d.state.Episodes {
		if e.End != 0 && s.From+d.cell > e.Start-keptBefore && s.From < e.End+d.quiet() {
			s.From = e.End + d.quiet()
		}
	}
}

func utc(t int64) time.Time { return time.Unix(0, t).UTC() }
