package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/ssi"
)

// State is what a worker needs to carry on. The store does not look into the blobs.
type State struct {
	// Position is the place in the stream, Checkpoint the window assembler's state, Warm the start of the
	// next fit, Monitor the state of the tracks, the baseline and the alerts, and Shocks that of the shock detector.
	Position, Checkpoint, Warm, Monitor, Shocks []byte
}

// Saved is where a structure's history ends. It is zero for a structure that has none.
type Saved struct {
	State
	// Steps is the Number of the last step.
	Steps           int64
	LastWindowStart time.Time
}

// Step is what one transaction stores. All but Number is optional.
type Step struct {
	// Number is one more than that of the step before.
	Number int64
	// Event comes before Window in the history, if there are both.
	Event  *monitor.Event
	Window *monitor.Window
	// Result is the identification that Window was made from.
	Result  *ssi.Result
	Outcome monitor.Outcome
	Status  *monitor.Status
	Gaps    []Gap
	// Shock is new, or replaces what is known of the one with the same Start. A nil Waveform leaves the stored one.
	Shock *shock.Record
	// State replaces the stored one, but for blobs that are nil.
	State State
	// Receivers names those who are to be told of Outcome's alerts.
	Receivers []string
}

// Gap is a stretch of the stream that was lost before it was read.
type Gap struct {
	Kind, Detail                string
	FirstSequence, LastSequence uint64
	// Time is when it was noticed. Zero means now.
	Time time.Time
}

// Load returns what the last commit for the structure left.
func (s *Store) Load(ctx context.Context, structure string) (Saved, error) {
	var saved Saved
	err := s.query(ctx, "loading the state of "+structure, s.read, func(rows *sql.Rows) error {
		return rows.Scan(&saved.Steps, (*instant)(&saved.LastWindowStart), &saved.Position, &saved.Checkpoint, &saved.Warm, &saved.Monitor, &saved.Shocks)
	}, `
		SELECT steps, last_window_start, stream_position, checkpoint, warm, monitor, shocks
		FROM structures LEFT JOIN states ON structure = id WHERE id = $1`, structure)
	return saved, err
}

// Commit stores all of a step or none of it, provided that the lease still holds. After a lost connection
// it cannot know which, so after any error Load again and go on from there.
func (s *Store) Commit(ctx context.Context, lease Lease, step Step) error {
	return s.call(ctx, "storing results of "+lease.Structure, func(ctx context.Context) error {
		tx, err := s.write.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback()
		c := commit{ctx: ctx, tx: tx, now: s.now, structure: lease.Structure, Step: step}
		if err := c.fence(lease.Epoch); err != nil {
			return err
		}
		for _, write := range []func() error{c.event, c.window, c.namings, c.gaps, c.alerts, c.summaries, c.shock, c.verdicts, c.evidence, c.state, c.latest} {
			if err := write(); err != nil {
				return err
			}
		}
		return tx.Commit()
	})
}

// commit is a Step on its way into a transaction.
type commit struct {
	Step
	ctx            context.Context
	tx             *sql.Tx
	now, structure string
}

// exec runs a statement whose $1 is the structure.
func (c *commit) exec(statement string, args ...any) error {
	_, err := c.tx.ExecContext(c.ctx, statement, append([]any{c.structure}, args...)...)
	return err
}

// fence checks the epoch and the step's number. It leaves the row locked, so that the lease cannot change
// hands before the transaction ends.
func (c *commit) fence(epoch int64) error {
	var start, okStart time.Time
	if c.Window != nil {
		if start = c.Window.Start; c.Window.Skipped == "" {
			okStart = start
		}
	}
	var number int64
	var last time.Time
	err := c.tx.QueryRowContext(c.ctx, `
		UPDATE structures SET steps = steps + 1 WHERE id = $1 AND epoch = $2
		RETURNING steps, last_window_start`, c.structure, epoch).Scan(&number, (*instant)(&last))
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return ErrLeaseLost
	case err != nil:
		return err
	case number != c.Number:
		return fmt.Errorf("%w: step %d is due, not %d", ErrOutOfStep, number, c.Number)
	case c.Window == nil:
		return nil
	case !start.After(last):
		return fmt.Errorf("the window of %s does not follow the last one stored, of %s", start.UTC().Format(time.RFC3339Nano), last.Format(time.RFC3339Nano))
	}
	return c.exec(`
		UPDATE structures SET last_window_start = $2, last_ok_window_start = coalesce($3, last_ok_window_start)
		WHERE id = $1`, instant(start), instant(okStart))
}

func (c *commit) gaps() error {
	for _, gap := range c.Gaps {
		err := c.exec(`
			INSERT INTO gaps (structure, noticed_at, kind, detail, first_sequence, last_sequence)
			VALUES ($1, coalesce($2, `+c.now+`), $3, $4, $5, $6)`,
			instant(gap.Time), gap.Kind, storable(gap.Detail), int64(gap.FirstSequence), int64(gap.LastSequence))
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *commit) state() error {
	return c.exec(`
		INSERT INTO states (structure, stream_position, checkpoint, warm, monitor, shocks) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (structure) DO UPDATE SET
			stream_position = coalesce(excluded.stream_position, states.stream_position),
			checkpoint = coalesce(excluded.checkpoint, states.checkpoint),
			warm = coalesce(excluded.warm, states.warm),
			monitor = coalesce(excluded.monitor, states.monitor),
			shocks = coalesce(excluded.shocks, states.shocks)`,
		blob(c.State.Position), blob(c.State.Checkpoint), blob(c.State.Warm), blob(c.State.Monitor), blob(c.State.Shocks))
}

func (c *commit) latest() error {
	if c.Result == nil && c.Status == nil {
		return nil
	}
	return c.exec(`
		INSERT INTO latest (structure, result, status) VALUES ($1, $2, $3)
		ON CONFLICT (structure) DO UPDATE SET
			result = coalesce(excluded.result, latest.result), status = coalesce(excluded.status, latest.status)`,
		asJSON(c.Result), asJSON(c.Status))
}
