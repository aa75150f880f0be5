package archive

import (
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/ingest/window"
)

// cutter takes recordings in the order of their starts, and hands on their samples in the order of time: every
// stretch to be scanned for shocks, and each window once it has been scanned to its end.
type cutter struct {
	*planner
	cfg window.Config
	// unscanned holds the recordings that have samples after scanned.
	unscanned []*recording
	scanned   time.Time

	scan func(waveform.Waveform) error
	take func(slot) error
}

func (c *cutter) add(r *recording) {
	if c.planner.add(r); !r.planned {
		c.unscanned = append(c.unscanned, r)
	}
}

// advance hands on all that no recording from horizon on can change. A zero horizon says that none follows.
func (c *cutter) advance(horizon time.Time) error {
	for _, s := range c.due(horizon) {
		if err := c.scanThrough(&s); err != nil {
			return err
		}
		if err := c.take(s); err != nil {
			return err
		}
	}
	// No window that is still to come ends before a recording that is still to have its turn.
	switch {
	case c.done < len(c.held):
		horizon = c.held[c.done].start
	case horizon.IsZero():
		horizon = time.Now().AddDate(1, 0, 0)
	}
	return c.scanUntil(horizon)
}

// scanThrough scans up to a slot's end. Most often that is just the slot's own samples, which then are cut only once.
func (c *cutter) scanThrough(s *slot) (err error) {
	if err := c.scanUntil(s.filled.start); err != nil {
		return err
	}
	if c.scanned.After(s.filled.start) || slices.ContainsFunc(s.recordings, func(r *recording) bool { return r.planned }) {
		return c.scanUntil(s.end)
	}
	if s.samples, err = cut(c.cfg, s.filled, s.recordings); err != nil {
		return err
	}
	c.scanned = s.filled.end
	return c.scan(s.samples.Waveform())
}

// scanUntil goes a window's length at a time, and steps over the time in which nothing was recorded.
func (c *cutter) scanUntil(until time.Time) error {
	for {
		c.unscanned = slices.DeleteFunc(c.unscanned, func(r *recording) bool { return r.end.Sub(c.scanned) < c.period() })
		if len(c.unscanned) == 0 {
			return nil
		}
		from := later(c.scanned, c.unscanned[0].start)
		stretch, reach := span{from, earlier(until, from.Add(c.length))}, from
		for _, r := range c.unscanned {
			if r.start.Sub(reach) <= c.slack {
				reach = later(reach, r.end)
			}
		}
		if stretch.end = earlier(stretch.end, reach); !until.After(from) {
			return nil
		}
		if c.scanned = stretch.end; stretch.length() < c.period() {
			continue
		}
		closed, err := cut(c.cfg, stretch, c.unscanned)
		if err == nil {
			err = c.scan(closed.Waveform())
		}
		if err != nil {
			return err
		}
	}
}

// period is the time from one sample to the next, rounded up.
func (c *cutter) period() time.Duration { return time.Duration(float64(time.Second)/c.cfg.RateHz) + 1 }
