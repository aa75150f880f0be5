package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
)

// Measure is a quantity of a mode, as an expression over its row.
type Measure string

// The measures whose extremes can be found.
const (
	Frequency Measure = "frequency_hz"
	// Shift is the frequency against the one expected.
	Shift   Measure = "frequency_hz / nullif(expected_hz, 0)"
	Damping Measure = "damping"
)

// ExtremeWindows returns, of the windows that start from one instant up to another, those in which a named mode
// has its lowest or its highest measure of a step, in order and with only those modes. Steps count from 1970.
// Unlike SampleWindows it reads every window, so ask for a long range in parts.
func (s *Store) ExtremeWindows(ctx context.Context, structure string, from, to time.Time, step time.Duration, measure Measure) ([]ShownWindow, error) {
	type cell struct {
		step int64
		mode string
	}
	type sighting struct {
		start int64
		value float64
	}
	lowest, highest := map[cell]sighting{}, map[cell]sighting{}
	err := s.query(ctx, "reading the modes of "+structure, s.read, func(rows *sql.Rows) error {
		var start time.Time
		var c cell
		var seen sighting
		err := rows.Scan((*instant)(&start), &c.mode, &seen.value)
		seen.start = start.UnixMicro()
		c.step = seen.start / max(1, step.Microseconds())
		if low, known := lowest[c]; !known || seen.value < low.value {
			lowest[c] = seen
		}
		if high, known := highest[c]; !known || seen.value > high.value {
			highest[c] = seen
		}
		return err
	}, `SELECT window_start, name, `+string(measure)+` FROM modes
		WHERE structure = $1 AND window_start >= $2 AND window_start < $3 AND name IS NOT NULL AND `+string(measure)+` IS NOT NULL`,
		structure, instant(from), instant(to))
	if err != nil || len(lowest) == 0 {
		return nil, err
	}

	wanted := map[int64][]string{}
	for c, low := range lowest {
		wanted[low.start] = append(wanted[low.start], c.mode)
		wanted[highest[c].start] = append(wanted[highest[c].start], c.mode)
	}
	var edges []string
	for start := range wanted {
		edges = append(edges, time.UnixMicro(start+1).UTC().Format(timeLayout))
	}
	windows, err := s.windowsBefore(ctx, structure, from, edges)
	for i, w := range windows {
		windows[i].Modes = slices.Clone(slices.DeleteFunc(w.Modes, func(m monitor.Mode) bool {
			return !slices.Contains(wanted[w.Start.UnixMicro()], m.Name)
		}))
	}
	return windows, err
}
