package store

import (
	"context"
	"database/sql"
	"iter"
	"sort"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
)

// beforeAll is earlier than any stored time. The zero time would be NULL.
var beforeAll = time.Time{}.Add(time.Second)

// numbered is a window or an event with the Number of the step that stored it.
type numbered[T any] struct {
	step  int64
	value T
}

// History yields a structure's windows and events as the daemon saw them, up to the moment of the call. It
// holds only a page of them in memory. An error ends it.
func (s *Store) History(ctx context.Context, structure string) iter.Seq2[monitor.Entry, error] {
	return func(yield func(monitor.Entry, error) bool) {
		if err := s.walk(ctx, structure, func(e monitor.Entry) bool { return yield(e, nil) }); err != nil {
			yield(monitor.Entry{}, err)
		}
	}
}

func (s *Store) walk(ctx context.Context, structure string, yield func(monitor.Entry) bool) error {
	saved, err := s.Load(ctx, structure)
	if err != nil {
		return err
	}
	events, err := s.events(ctx, structure, saved.Steps)
	if err != nil {
		return err
	}
	// Imported events have negative steps that fall with time. Each goes before the first window that ends after it.
	imported := events[:sort.Search(len(events), func(i int) bool { return events[i].step >= 0 })]
	events = events[len(imported):]
	eventsUpTo := func(step int64, end time.Time) bool {
		for n := len(imported); n > 0 && (end.IsZero() || imported[n-1].value.Time.Before(end)); n, imported = n-1, imported[:n-1] {
			if !yield(monitor.Entry{Event: &imported[n-1].value}) {
				return false
			}
		}
		for ; len(events) > 0 && events[0].step <= step; events = events[1:] {
			if !yield(monitor.Entry{Event: &events[0].value}) {
				return false
			}
		}
		return true
	}
	for after := beforeAll; after.Before(saved.LastWindowStart); {
		page, err := s.windows(ctx, structure, after, saved.LastWindowStart)
		if err != nil {
			return err
		}
		if len(page) == 0 {
			break
		}
		after = page[len(page)-1].value.Start
		for i := range page {
			if !eventsUpTo(page[i].step, page[i].value.End) || !yield(monitor.Entry{Window: &page[i].value}) {
				return nil
			}
		}
	}
	eventsUpTo(saved.Steps, time.Time{})
	return nil
}

// windows reads a page. The rows of a window's modes follow its own, in one query and so from one snapshot.
func (s *Store) windows(ctx context.Context, structure string, after, last time.Time) ([]numbered[monitor.Window], error) {
	var page []numbered[monitor.Window]
	err := s.query(ctx, "reading the history of "+structure, s.read, func(rows *sql.Rows) error {
		var row numbered[monitor.Window]
		var ordinal int
		var m monitor.Mode
		var form shape
		w := &row.value
		err := rows.Scan((*instant)(&w.Start), &ordinal, (*instant)(&w.End), &row.step, &w.Skipped,
			asJSON(&w.Channels), asJSON(&w.Environment), asJSON(&w.Faults), levelsJSON(&w.Levels), &w.RMS, &w.Shaken,
			&m.Name, &m.FrequencyHz, &m.FrequencySDHz, &m.Damping, &m.DampingSD, &m.ExpectedHz, &m.ExpectedLoHz, &m.ExpectedHiHz, asJSON(&form))
		if err != nil {
			return err
		}
		if ordinal < 0 {
			page = append(page, row)
		} else if n := len(page); n > 0 {
			m.ShapeRe, m.ShapeIm = form.Re, form.Im
			page[n-1].value.Modes = append(page[n-1].value.Modes, m)
		}
		return nil
	}, `
		WITH page AS (
			SELECT * FROM windows WHERE structure = $1 AND window_start > $2 AND window_start <= $3
			ORDER BY window_start LIMIT $4)
		SELECT window_start, -1, window_end, step, coalesce(skipped, ''),
			nullif(channels, '[]'), nullif(environment, '{}'), nullif(faults, '[]'), levels, coalesce(rms, 0), shaken,
			'', 0, 0, 0, 0, 0, 0, 0, NULL
		FROM page
		UNION ALL
		SELECT window_start, ordinal, NULL, 0, '', NULL, NULL, NULL, NULL, 0, false,
			coalesce(name, ''), frequency_hz, frequency_sd_hz, damping, damping_sd,
			coalesce(expected_hz, 0), coalesce(expected_lo_hz, 0), coalesce(expected_hi_hz, 0), shape
		FROM modes WHERE structure = $1 AND window_start > $2 AND window_start <= (SELECT max(window_start) FROM page)
		ORDER BY 1, 2`, structure, instant(after), instant(last), s.batch)
	return page, err
}
