package web

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/store"
)

const (
	// partHops is about how many windows one query reads.
	partHops = 2000
	// pagePatience is how long a page reads a long period before it shows what it has. Each refresh reads on.
	pagePatience = 3 * time.Second
	// A memo is emptied when it is this old, in case history was edited by hand, or holds this many rows: some 20 MB.
	memoLife = time.Hour
	memoRows = 50_000
)

// part names a stretch of a period, and what is asked of it.
type part struct {
	structure, question string
	// revision changes when stored history may have.
	revision string
	from, to time.Time
	step     time.Duration
}

// memo remembers what was found by reading every window of a part, since an open page asks every few seconds.
type memo[Row any] struct {
	mu    sync.Mutex
	parts map[part][]Row
	rows  int
	since time.Time
}

func (m *memo[Row]) get(p part) ([]Row, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.parts == nil || m.rows > memoRows || time.Since(m.since) > memoLife {
		m.parts, m.rows, m.since = map[part][]Row{}, 0, time.Now()
	}
	rows, known := m.parts[p]
	return rows, known
}

func (m *memo[Row]) put(p part, rows []Row) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.parts[p], m.rows = rows, m.rows+1+len(rows)
}

// gather answers a question for each part of the subject's period, the latest first, and returns the rows in order
// of time. If the subject's patience runs out, unread is the time before which nothing was read.
func (m *memo[Row]) gather(s *subject, question string, read func(from, to time.Time) ([]Row, error)) (rows []Row, unread time.Time, err error) {
	p := part{structure: s.ID, question: question, revision: s.revision(), step: s.period.step}
	length := (p.step * max(1, partHops/(p.step/s.structure.Hop))).Microseconds()
	first := max(s.period.from.UnixMicro(), s.glance.FirstStart.UnixMicro(), 0)
	end := min(s.period.to.UnixMicro(), s.glance.LatestStart.UnixMicro()+1)
	var parts [][]Row
	for began, advanced := time.Now(), false; end > first; end = p.from.UnixMicro() {
		p.from, p.to = time.UnixMicro(max(first, (end-1)/length*length)).UTC(), time.UnixMicro(end).UTC()
		found, known := m.get(p)
		if !known && advanced && time.Since(began) > s.patience {
			unread = p.to
			break
		}
		if !known {
			if found, err = read(p.from, p.to); err != nil {
				return nil, unread, err
			}
			m.put(p, found)
			advanced = true
		}
		parts = append(parts, found)
	}
	slices.Reverse(parts)
	return slices.Concat(parts...), unread, nil
}

// revision changes when the history is cut back or imported into, and when a mode gets or changes its name.
func (s *subject) revision() string {
	var names []string
	for _, m := range s.glance.Status.Modes {
		names = append(names, m.Name)
	}
	return fmt.Sprintf("%d%q", s.glance.Revision, names)
}

// shownWindows returns what a chart needs so that it hides no window: all of a short period, and of a long one
// the last window of each step, with those in which a mode was at its lowest and its highest.
func (s *subject) shownWindows(ctx context.Context, measure store.Measure) (windows []store.ShownWindow, unread time.Time, err error) {
	if windows, err = s.windows(ctx); err != nil {
		return nil, unread, err
	}
	extremes, unread, err := s.extremes.gather(s, string(measure), func(from, to time.Time) ([]store.ShownWindow, error) {
		return s.store.ExtremeWindows(ctx, s.ID, from, to, s.period.step, measure)
	})
	// Of a window that is in both, the sample has all the modes and so comes first.
	windows = append(windows, extremes...)
	slices.SortStableFunc(windows, func(a, b store.ShownWindow) int { return a.Start.Compare(b.Start) })
	return slices.CompactFunc(windows, func(a, b store.ShownWindow) bool { return a.Start.Equal(b.Start) }), unread, err
}
