package store

import (
	"context"
	"database/sql"
	"time"
)

// Prune removes windows, modes, evidence, shocks, events, gaps and resolved alerts that are older than keep. Age counts from
// a structure's last window, or from now if that is earlier, so a structure that has fallen silent keeps its
// last results. State, firing alerts and alerts yet to be delivered always stay.
func (s *Store) Prune(ctx context.Context, keep time.Duration) error {
	type end struct {
		structure string
		last, now time.Time
	}
	var ends []end
	err := s.query(ctx, "finding old results", s.read, appendTo(&ends, func(rows *sql.Rows, e *end) error {
		return rows.Scan(&e.structure, (*instant)(&e.last), (*instant)(&e.now))
	}), "SELECT id, last_window_start, "+s.now+" FROM structures WHERE last_window_start IS NOT NULL")
	if err != nil || keep <= 0 {
		return err
	}
	for _, e := range ends {
		if e.now.Before(e.last) {
			e.last = e.now
		}
		for more := true; more; {
			err := s.call(ctx, "removing old results of "+e.structure, func(ctx context.Context) (err error) {
				more, err = s.pruneOnce(ctx, e.structure, e.last.Add(-keep))
				return err
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// pruneOnce removes what is older than cutoff, or the oldest batch of it, and tells whether there is more.
func (s *Store) pruneOnce(ctx context.Context, structure string, cutoff time.Time) (more bool, err error) {
	tx, err := s.write.BeginTx(ctx, nil)
	if err != nil {
		return false, err
	}
	defer tx.Rollback()
	var batchEnd time.Time
	err = tx.QueryRowContext(ctx, `SELECT (
		SELECT window_start FROM windows WHERE structure = $1 AND window_start < $2
		ORDER BY window_start LIMIT 1 OFFSET $3)`, structure, instant(cutoff), s.batch).Scan((*instant)(&batchEnd))
	if err != nil {
		return false, err
	}
	if more = !batchEnd.IsZero(); more {
		cutoff = batchEnd
	}
	for _, statement := range []string{
		"DELETE FROM windows WHERE structure = $1 AND window_start < $2",
		"DELETE FROM modes WHERE structure = $1 AND window_start < $2",
		"DELETE FROM evidence WHERE structure = $1 AND window_start < $2",
		"DELETE FROM waveforms WHERE structure = $1 AND started_at < $2",
		"DELETE FROM shock_records WHERE structure = $1 AND started_at < $2",
		"DELETE FROM gateways WHERE structure = $1 AND last_message_at < $2",
		"DELETE FROM events WHERE structure = $1 AND happened_at < $2",
		"DELETE FROM gaps WHERE structure = $1 AND noticed_at < $2",
		"DELETE FROM alerts WHERE structure = $1 AND ended_at < $2 AND NOT EXISTS (SELECT 1 FROM outbox WHERE alert = alerts.id)",
	} {
		if _, err := tx.ExecContext(ctx, statement, structure, instant(cutoff)); err != nil {
			return false, err
		}
	}
	return more, tx.Commit()
}
