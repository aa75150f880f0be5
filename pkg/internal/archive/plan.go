package archive

import (
	"cmp"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/window"
)

const (
	// minCoverage is the share of a window that must have samples. It is the same as for samples that come over NATS.
	minCoverage = 0.8
	// maxSlack is how far apart two files may be and still carry on from each other. A name gives a time to the second.
	maxSlack = 2 * time.Second
	// shortRun is the length, in windows, below which a recording would lose too much of itself to the hop's grid.
	shortRun = 4
)

// span is a stretch of time, without its end.
type span struct{ start, end time.Time }

func (s span) length() time.Duration { return s.end.Sub(s.start) }

// within returns the part of s that lies in other. Its length is not positive if there is none.
func (s span) within(other span) span {
	return span{later(s.start, other.start), earlier(s.end, other.end)}
}

func (s span) overlaps(other span) bool { return s.within(other).length() > 0 }

func earlier(a, b time.Time) time.Time { return slices.MinFunc([]time.Time{a, b}, time.Time.Compare) }
func later(a, b time.Time) time.Time   { return slices.MaxFunc([]time.Time{a, b}, time.Time.Compare) }

// slot is a window that files have samples for.
type slot struct {
	span
	// filled is the part that is fitted. It is less than the whole for a recording that is a little short.
	filled span
	// short says that the files end before the window does.
	short      bool
	recordings []*recording
	// samples is the cut of filled, if that has been made.
	samples *window.Window
}

// planner decides which windows a series of recordings gives. It looks only at their times.
//
// Recordings that carry on from each other form a run. A long run is cut on the hop's grid, as its samples would be
// over NATS. A short run, or a file that holds just one window, is cut from its own start if the grid would lose samples.
type planner struct {
	length, hop, alike, slack time.Duration
	// held[:done] have had their turn, and may still lend samples to the windows of later ones.
	held []*recording
	done int
	run  *span
	// last is the start of the last window planned.
	last time.Time
	// release is told of each recording that no further window needs.
	release func(*recording)
}

func newPlanner(cfg window.Config, release func(*recording)) *planner {
	return &planner{length: cfg.Length, hop: cmp.Or(cfg.Hop, cfg.Length), alike: cfg.Alike(), slack: min(maxSlack, cfg.Length/50), release: release}
}

// add takes the next recording, in the order of their starts.
func (p *planner) add(r *recording) {
	if p.run == nil || r.start.Sub(p.run.end) > p.slack {
		p.run = new(r.span)
	}
	p.run.end, r.run = later(p.run.end, r.end), p.run
	p.held = append(p.held, r)
}

// due returns, in order, the windows that no recording from horizon on can change. A zero horizon says that none follows.
func (p *planner) due(horizon time.Time) (slots []slot) {
	for ; p.done < len(p.held); p.done++ {
		r := p.held[p.done]
		p.releaseBefore(r.start.Add(-p.length))
		own, needed := p.stretchOf(r)
		if !horizon.IsZero() && horizon.Before(needed) {
			return slots
		}
		for _, s := range p.windowsOf(r, own) {
			if r.planned || !s.overlaps(r.span) || s.start.Sub(p.last) <= p.alike {
				continue
			}
			for _, other := range p.held {
				if other.within(s.filled).length() > 0 {
					s.recordings, other.used = append(s.recordings, other), true
				}
			}
			slots, p.last = append(slots, s), s.start
		}
	}
	if horizon.IsZero() {
		p.releaseBefore(horizon)
	}
	return slots
}

// releaseBefore lets go of the recordings that have had their turn and end by t, or of all that have if t is zero.
func (p *planner) releaseBefore(t time.Time) {
	for i := 0; i < p.done; {
		if r := p.held[i]; t.IsZero() || !r.end.After(t) {
			p.held, p.done = slices.Delete(p.held, i, i+1), p.done-1
			p.release(r)
		} else {
			i++
		}
	}
}

// stretchOf returns the stretch around r that is cut by itself, or nil if r is cut on the grid, and the time up to
// which all recordings must be known.
func (p *planner) stretchOf(r *recording) (own *span, needed time.Time) {
	switch {
	case p.hop == p.length && p.enough(r.length()) && r.length() <= p.length+p.slack:
		return &r.span, r.end.Add(-p.slack)
	case p.enough(r.run.length()) && r.run.length() < shortRun*p.length:
		return r.run, r.run.end.Add(2 * p.slack)
	}
	return nil, r.end.Add(p.length)
}

func (p *planner) enough(covered time.Duration) bool {
	return float64(covered) >= minCoverage*float64(p.length)
}

func (p *planner) windowsOf(r *recording, own *span) []slot {
	if own == nil {
		return p.onGrid(r)
	}
	grid, onGrid := p.cutFrom(p.gridAfter(own.start.Add(-p.length)), *own)
	// The store keeps a window's start to the microsecond.
	shifted, offGrid := p.cutFrom(own.start.Truncate(time.Microsecond), *own)
	if offGrid > onGrid+time.Duration(len(grid))*p.slack {
		return shifted
	}
	return grid
}

// gridAfter is the first multiple of the hop since 1970 that is after t.
func (p *planner) gridAfter(t time.Time) time.Time {
	return time.Unix(0, (t.UnixNano()/int64(p.hop)+1)*int64(p.hop)).UTC()
}

// onGrid returns the windows of the grid that r has a part in, and that all the recordings together fill well enough.
func (p *planner) onGrid(r *recording) (slots []slot) {
	for t := p.gridAfter(r.start.Add(-p.length)); t.Before(r.end); t = t.Add(p.hop) {
		whole := span{t, t.Add(p.length)}
		covered, reach := time.Duration(0), t
		for _, other := range p.held {
			if part := other.within(span{reach, whole.end}); part.length() > 0 {
				covered, reach = covered+part.length(), part.end
			}
		}
		if p.enough(covered) {
			slots = append(slots, slot{span: whole, filled: whole, short: whole.end.Sub(reach) > p.slack})
		}
	}
	return slots
}

// cutFrom returns the windows of one stretch, a hop apart from t on, and how much time they cover in all.
func (p *planner) cutFrom(t time.Time, stretch span) (slots []slot, covered time.Duration) {
	for ; t.Before(stretch.end); t = t.Add(p.hop) {
		whole := span{t, t.Add(p.length)}
		s := slot{span: whole, filled: whole.within(stretch), short: whole.end.Sub(stretch.end) > p.slack}
		part := s.filled.length()
		full := part >= p.length-p.slack
		// Where windows overlap, a partial one has no samples that a full one lacks.
		repeats := p.hop < p.length && (len(slots) > 0 || stretch.length() >= p.length)
		if full {
			s.filled = whole
		} else if repeats || !p.enough(part) {
			continue
		}
		slots, covered = append(slots, s), covered+part
	}
	return slots, covered
}
