package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"
)

// windowsAfter is how many windows after an alert or a shock keep their identification in full.
const windowsAfter = 3

// FitAt returns the identification of the last window that starts at or before t, among those that are kept in full: the
// latest, the first of each day, and those around alerts and shocks. It is nil if there is none.
func (s *Store) FitAt(ctx context.Context, structure string, t time.Time) (*Fit, error) {
	latest, err := s.LatestFit(ctx, structure)
	if err != nil || latest != nil && !latest.WindowStart.After(t) {
		return latest, err
	}
	return s.keptFit(ctx, structure, "max(window_start) FROM evidence WHERE structure = $1 AND window_start <= $2", t)
}

// FitFrom is like FitAt, for the first such window that starts at or after t.
func (s *Store) FitFrom(ctx context.Context, structure string, t time.Time) (*Fit, error) {
	fit, err := s.keptFit(ctx, structure, "min(window_start) FROM evidence WHERE structure = $1 AND window_start >= $2", t)
	if err != nil || fit != nil {
		return fit, err
	}
	if fit, err = s.LatestFit(ctx, structure); err != nil || fit == nil || fit.WindowStart.Before(t) {
		return nil, err
	}
	return fit, nil
}

// KeptFits returns, in order, the starts from one instant up to another of the windows that are kept in full, but for the latest.
func (s *Store) KeptFits(ctx context.Context, structure string, from, to time.Time) ([]time.Time, error) {
	var starts []time.Time
	err := s.query(ctx, "reading the evidence of "+structure, s.read, appendTo(&starts, func(rows *sql.Rows, t *time.Time) error {
		return rows.Scan((*instant)(t))
	}), "SELECT window_start FROM evidence WHERE structure = $1 AND window_start >= $2 AND window_start < $3 ORDER BY 1", structure, instant(from), instant(to))
	return starts, err
}

func (s *Store) keptFit(ctx context.Context, structure, start string, t time.Time) (*Fit, error) {
	var fit *Fit
	err := s.query(ctx, "reading the evidence of "+structure, s.read, func(rows *sql.Rows) error {
		var windowStart time.Time
		var name string
		var packed []byte
		if err := rows.Scan((*instant)(&windowStart), &name, &packed); err != nil {
			return err
		}
		if fit != nil {
			fit.Tracks = append(fit.Tracks, name)
			return nil
		}
		fit = &Fit{WindowStart: windowStart, Tracks: []string{name}}
		text, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			return err
		}
		return json.NewDecoder(text).Decode(&fit.Result)
	}, `
		SELECT e.window_start, coalesce(m.name, ''), CASE WHEN coalesce(m.ordinal, 0) = 0 THEN e.result END
		FROM evidence e LEFT JOIN modes m ON m.structure = e.structure AND m.window_start = e.window_start
		WHERE e.structure = $1 AND e.window_start = (SELECT `+start+`) ORDER BY m.ordinal`, structure, instant(t))
	if err != nil || fit == nil {
		return nil, err
	}
	// A result without modes still has a row.
	n := len(fit.Result.Modes)
	fit.Tracks = append(fit.Tracks, make([]string, n)...)[:n]
	return fit, nil
}

// evidence keeps the step's result, and the one before it, where they may be asked for. It must follow the
// writing of the window, the alerts and the shock, and come before that of the latest result.
func (c *commit) evidence() error {
	eventful := len(c.Outcome.Alerts) > 0 || c.Shock != nil || c.Window != nil && c.Window.Shaken
	if eventful {
		if err := c.keepLatest(); err != nil {
			return err
		}
	}
	if c.Window == nil || c.Result == nil {
		return nil
	}
	wanted, err := c.wantsEvidence()
	if err != nil || !wanted && !eventful {
		return err
	}
	text, err := json.Marshal(c.Result)
	if err != nil {
		return err
	}
	return c.keep(c.Window.Start, text)
}

// wantsEvidence tells whether the step's window is the first of its day, or closely follows an alert or a shock.
func (c *commit) wantsEvidence() (wanted bool, err error) {
	w := c.Window
	err = c.tx.QueryRowContext(c.ctx, `
		WITH recent AS (
			SELECT window_start, shaken FROM windows WHERE structure = $1 AND window_start <= $2 AND (skipped IS NULL OR shaken)
			ORDER BY window_start DESC LIMIT $5)
		SELECT NOT EXISTS (SELECT 1 FROM evidence WHERE structure = $1 AND window_start >= $4 AND window_start < $2)
			OR EXISTS (SELECT 1 FROM recent WHERE shaken)
			OR EXISTS (SELECT 1 FROM alerts WHERE structure = $1 AND started_at > (SELECT min(window_start) FROM recent) AND started_at <= $3)`,
		c.structure, instant(w.Start), instant(w.End), instant(w.Start.Truncate(24*time.Hour)), windowsAfter+1).Scan(&wanted)
	return wanted, err
}

// keepLatest keeps the result of the last usable window before this step's.
func (c *commit) keepLatest() error {
	var start time.Time
	var text []byte
	err := c.tx.QueryRowContext(c.ctx, `
		WITH previous AS (
			SELECT window_start FROM windows WHERE structure = $1 AND skipped IS NULL AND step < $2 ORDER BY window_start DESC LIMIT 1)
		SELECT window_start, result FROM previous, latest
		WHERE structure = $1 AND result IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM evidence e WHERE e.structure = $1 AND e.window_start = previous.window_start)`,
		c.structure, c.Number).Scan((*instant)(&start), &text)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	return c.keep(start, text)
}

func (c *commit) keep(windowStart time.Time, result []byte) error {
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // The level is valid. Digits pack little better at any other.
	_, err := packer.Write(result)
	if err := errors.Join(err, packer.Close()); err != nil {
		return err
	}
	return c.exec("INSERT INTO evidence (structure, window_start, result) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING", instant(windowStart), packed.Bytes())
}
