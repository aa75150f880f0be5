package store

import (
	"context"
	"database/sql"
	"time"
)

// DayCount counts the windows that start in one UTC day.
type DayCount struct {
	Day time.Time
	// Usable windows were identified, and Skipped counts the others by their reason.
	Usable  int
	Skipped map[string]int
}

// DayCounts counts the windows that start from one instant up to another. A day without any is left out.
func (s *Store) DayCounts(ctx context.Context, structure string, from, to time.Time) ([]DayCount, error) {
	var days []DayCount
	err := s.query(ctx, "counting the windows of "+structure, s.read, func(rows *sql.Rows) error {
		var start time.Time
		var skipped string
		err := rows.Scan((*instant)(&start), &skipped)
		if day := start.Truncate(24 * time.Hour); len(days) == 0 || !days[len(days)-1].Day.Equal(day) {
			days = append(days, DayCount{Day: day, Skipped: map[string]int{}})
		}
		if last := &days[len(days)-1]; skipped == "" {
			last.Usable++
		} else {
			last.Skipped[skipped]++
		}
		return err
	}, "SELECT window_start, coalesce(skipped, '') FROM windows WHERE structure = $1 AND window_start >= $2 AND window_start < $3 ORDER BY 1",
		structure, instant(from), instant(to))
	return days, err
}

// ModeTotal sums up one named mode over many windows.
type ModeTotal struct {
	Name                 string
	Windows              int
	FrequencyHz, Damping float64
	// Judged counts the windows that had an expected band, and Inside those that lay in it.
	Judged, Inside int
	// Shift is the mean departure from the expected frequency, and HalfBand the band's mean half-width, both as ratios.
	Shift, HalfBand float64
}

// ModeTotals sums up the windows that start from one instant up to another, by rising frequency.
func (s *Store) ModeTotals(ctx context.Context, structure string, from, to time.Time) ([]ModeTotal, error) {
	var totals []ModeTotal
	err := s.query(ctx, "summing up the modes of "+structure, s.read, appendTo(&totals, func(rows *sql.Rows, t *ModeTotal) error {
		return rows.Scan(&t.Name, &t.Windows, &t.FrequencyHz, &t.Damping, &t.Judged, &t.Inside, &t.Shift, &t.HalfBand)
	}), `
		SELECT name, count(*), avg(frequency_hz), avg(damping), count(expected_hz),
			count(*) FILTER (WHERE frequency_hz BETWEEN expected_lo_hz AND expected_hi_hz),
			coalesce(avg(`+string(Shift)+`) - 1, 0), coalesce(avg((expected_hi_hz - expected_lo_hz) / nullif(expected_hz, 0)) / 2, 0)
		FROM modes WHERE structure = $1 AND window_start >= $2 AND window_start < $3 AND name IS NOT NULL
		GROUP BY name ORDER BY 3`, structure, instant(from), instant(to))
	return totals, err
}

// InboxTotal sums up the files that were taken from an inbox and are still in it.
type InboxTotal struct {
	Files int
	// Latest is the name of the one whose samples end last, and End is when.
	Latest string
	End    time.Time
}

// InboxTotal is zero if there are none.
func (s *Store) InboxTotal(ctx context.Context, structure string) (total InboxTotal, err error) {
	err = s.query(ctx, "counting the files of "+structure, s.read, func(rows *sql.Rows) error {
		return rows.Scan(&total.Files, &total.Latest, (*instant)(&total.End))
	}, "SELECT count(*) OVER (), name, ended_at FROM inbox_files WHERE structure = $1 ORDER BY ended_at DESC LIMIT 1", structure)
	return total, err
}
