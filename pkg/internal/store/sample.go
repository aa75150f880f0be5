package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/ssi"
)

// ShownWindow is a stored window without its shapes.
type ShownWindow struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	// Skipped is why the window could not be used, or empty.
	Skipped     string             `json:"skipped"`
	Environment map[string]float64 `json:"environment"`
	Faults      []ssi.Fault        `json:"faults"`
	Modes       []monitor.Mode     `json:"modes"`
}

// SampleWindows returns, of the windows that start from one instant up to another, the last in each step
// of time, in order. Each is found through the index, so the cost follows the number of steps and not that
// of the windows. Steps count from 1970, so that a range that moves on keeps its sample.
func (s *Store) SampleWindows(ctx context.Context, structure string, from, to time.Time, step time.Duration) ([]ShownWindow, error) {
	return s.windowsBefore(ctx, structure, from, stepEnds(from, to, step))
}

// stepEnds returns the time at which each step of a range ends.
func stepEnds(from, to time.Time, step time.Duration) []string {
	stepMicros := max(1, step.Microseconds())
	edges := []string{to.UTC().Format(timeLayout)}
	for edge := (from.UnixMicro()/stepMicros + 1) * stepMicros; edge < to.UnixMicro(); edge += stepMicros {
		edges = append(edges, time.UnixMicro(edge).UTC().Format(timeLayout))
	}
	return edges
}

// windowsBefore returns the last window before each of the times in edges, of those that start at from or later.
func (s *Store) windowsBefore(ctx context.Context, structure string, from time.Time, edges []string) ([]ShownWindow, error) {
	var windows []ShownWindow
	err := s.query(ctx, "reading the windows of "+structure, s.read, func(rows *sql.Rows) error {
		w, m := ShownWindow{Modes: []monitor.Mode{}}, monitor.Mode{}
		err := rows.Scan((*instant)(&w.Start), (*instant)(&w.End), &w.Skipped, asJSON(&w.Environment), asJSON(&w.Faults),
			&m.Name, &m.FrequencyHz, &m.FrequencySDHz, &m.Damping, &m.DampingSD, &m.ExpectedHz, &m.ExpectedLoHz, &m.ExpectedHiHz)
		if len(windows) == 0 || !windows[len(windows)-1].Start.Equal(w.Start) {
			windows = append(windows, w)
		}
		if last := &windows[len(windows)-1]; m.FrequencyHz != 0 {
			last.Modes = append(last.Modes, m)
		}
		return err
	}, s.sampleQuery(), stringList(edges), structure, instant(from))
	return windows, err
}

// lastStarts is a query for the start of the last window of structure $2 before each time in the list $1, if that is $3 or later.
func (s *Store) lastStarts() string {
	edge := "edges.value"
	if s.name == postgresDialect.name {
		edge += "::timestamptz"
	}
	return `SELECT (SELECT max(window_start) FROM windows WHERE structure = $2 AND window_start >= $3 AND window_start < ` + edge + `)
		FROM (` + s.list + `) edges`
}

// sampleQuery reads the windows that lastStarts finds.
func (s *Store) sampleQuery() string {
	return `
		SELECT w.window_start, w.window_end, coalesce(w.skipped, ''),
			CASE WHEN coalesce(m.ordinal, 0) = 0 THEN w.environment END, CASE WHEN coalesce(m.ordinal, 0) = 0 THEN w.faults END,
			coalesce(m.name, ''), coalesce(m.frequency_hz, 0), coalesce(m.frequency_sd_hz, 0), coalesce(m.damping, 0), coalesce(m.damping_sd, 0),
			coalesce(m.expected_hz, 0), coalesce(m.expected_lo_hz, 0), coalesce(m.expected_hi_hz, 0)
		FROM windows w
		LEFT JOIN modes m ON m.structure = w.structure AND m.window_start = w.window_start
		WHERE w.structure = $2 AND w.window_start IN (` + s.lastStarts() + `)
		ORDER BY w.window_start, m.ordinal`
}
