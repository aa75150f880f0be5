package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// Cut is the end of a structure's history that is to be forgotten.
type Cut struct {
	Structure string
	// After is the time up to which windows and alerts stay. Zero leaves none.
	After time.Time
	// Position is where reading of the stream is to go on.
	Position []byte
	// Retire also removes the structure itself. It needs a zero After.
	Retire bool
	// Receivers names those who are to be told of the alerts that end.
	Receivers []string
}

func (c Cut) after() instant { return instant(cmp.Or(c.After, beforeAll)) }

// Loss counts what a Cut removes, and the earlier alerts that it ends.
type Loss struct {
	Windows, Alerts, Ended int
}

// Loss tells what Forget would do now. It fails for a structure that was never served.
func (s *Store) Loss(ctx context.Context, cut Cut) (Loss, error) {
	var losses []Loss
	err := s.query(ctx, "reading the history of "+cut.Structure, s.read, appendTo(&losses, func(rows *sql.Rows, l *Loss) error {
		return rows.Scan(&l.Windows, &l.Alerts, &l.Ended)
	}), `
		SELECT (SELECT count(*) FROM windows WHERE structure = $1 AND window_end > $2),
			(SELECT count(*) FROM alerts WHERE structure = $1 AND started_at > $2),
			(SELECT count(*) FROM alerts WHERE structure = $1 AND started_at <= $2 AND ended_at IS NULL)
		FROM structures WHERE id = $1`, cut.Structure, cut.after())
	if err == nil && len(losses) == 0 {
		err = fmt.Errorf("the database holds nothing of a structure %q", cut.Structure)
	}
	if err != nil {
		return Loss{}, err
	}
	return losses[0], nil
}

// Forget cuts a structure's history back and drops its state, which the next owner rebuilds from what is left.
// It takes the lease from the present owner, and so may run beside a daemon. It has no deadline but ctx's,
// since it may remove years.
func (s *Store) Forget(ctx context.Context, cut Cut) error {
	tx, err := s.write.BeginTx(ctx, nil)
	if err == nil {
		defer tx.Rollback()
		err = (&commit{ctx: ctx, tx: tx, now: s.now, structure: cut.Structure}).forget(cut)
	}
	if err == nil {
		err = tx.Commit()
	}
	return s.explain("cutting back the history of "+cut.Structure, err)
}

func (c *commit) forget(cut Cut) error {
	err := c.tx.QueryRowContext(c.ctx, "UPDATE structures SET owner = NULL, epoch = epoch + 1, steps = steps + 1 WHERE id = $1 RETURNING steps",
		c.structure).Scan(&c.Number)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	run := func(statement string, args ...any) {
		if err == nil {
			err = c.exec(statement, args...)
		}
	}
	const later, laterAlerts = "FROM windows WHERE structure = $1 AND window_end > $2", "FROM alerts WHERE structure = $1 AND started_at > $2"
	after := cut.after()
	run("DELETE FROM events WHERE structure = $1 AND (step > (SELECT min(step) "+later+") OR step < 0 AND happened_at > $2)", after)
	for _, table := range []string{"modes", "evidence"} {
		run("DELETE FROM "+table+" WHERE structure = $1 AND window_start IN (SELECT window_start "+later+")", after)
	}
	for _, table := range []string{"shock_records", "waveforms"} {
		run("DELETE FROM "+table+" WHERE structure = $1 AND started_at > $2", after)
	}
	run("DELETE "+later, after)
	run(`UPDATE structures SET last_window_start = (SELECT max(window_start) FROM windows WHERE structure = $1),
		last_ok_window_start = (SELECT max(window_start) FROM windows WHERE structure = $1 AND skipped IS NULL) WHERE id = $1`)

	run("DELETE FROM outbox WHERE alert IN (SELECT id "+laterAlerts+")", after)
	run("DELETE "+laterAlerts, after)
	for _, receiver := range cut.Receivers {
		run("INSERT INTO outbox (receiver, alert, resolved, queued_at) SELECT $2, id, true, "+c.now+" FROM alerts WHERE structure = $1 AND ended_at IS NULL AND NOT unannounced ORDER BY id", receiver)
	}
	run(`UPDATE alerts SET resolution = $3,
			ended_at = coalesce((SELECT max(window_end) FROM windows WHERE structure = $1 AND window_end > started_at), started_at)
		WHERE structure = $1 AND (ended_at IS NULL OR ended_at > $2)`, after, alert.Forgotten)

	tables := []string{"states", "latest"}
	if cut.After.IsZero() {
		tables = append(tables, "events", "gaps", "reset_requests", "action_requests", "gateways", "traces", "trace_requests", "inbox_files")
		// The stream still has the messages that came after the last commit, and they would set the clock of what follows.
		run("UPDATE structures SET forgotten_at = $2, amended_learned = amended WHERE id = $1", instant(time.Now()))
	} else {
		c.Event = &monitor.Event{Kind: monitor.Forgotten}
	}
	for _, table := range tables {
		run("DELETE FROM " + table + " WHERE structure = $1")
	}
	if cut.Retire {
		run("DELETE FROM structures WHERE id = $1")
		return err
	}
	run("INSERT INTO states (structure, stream_position) VALUES ($1, $2)", cut.Position)
	if err != nil {
		return err
	}
	return c.event()
}

// Revoked tells whether a lease has been taken from its owner, as Forget does. The owner would otherwise learn of
// that only with its next heartbeat or commit.
func (s *Store) Revoked(ctx context.Context, lease Lease) (revoked bool, err error) {
	err = s.query(ctx, "reading the lease of "+lease.Structure, s.read, func(rows *sql.Rows) error { return rows.Scan(&revoked) },
		"SELECT NOT EXISTS (SELECT 1 FROM structures WHERE id = $1 AND epoch = $2)", lease.Structure, lease.Epoch)
	return revoked, err
}
