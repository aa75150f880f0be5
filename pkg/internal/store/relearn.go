package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// Past says how a structure's history has been changed other than by its owner's commits.
type Past struct {
	// Amended counts the additions to it. Asked is what that count was at the last AskToRelearn, and Learned
	// what it was when the monitor last learned from the whole history.
	Amended, Asked, Learned int64
	// ForgottenAt is when all of it was last forgotten, or zero.
	ForgottenAt time.Time
}

// Unlearned tells whether the history holds something that the monitor has not seen.
func (p Past) Unlearned() bool { return p.Amended > p.Learned }

// Past returns the structure's.
func (s *Store) Past(ctx context.Context, structure string) (p Past, err error) {
	err = s.query(ctx, "loading the state of "+structure, s.read, func(rows *sql.Rows) error {
		return rows.Scan(&p.Amended, &p.Asked, &p.Learned, (*instant)(&p.ForgottenAt))
	}, "SELECT amended, amended_asked, amended_learned, forgotten_at FROM structures WHERE id = $1", structure)
	return p, err
}

// AskToRelearn asks the structure's owner to learn from the whole history, if that has been added to.
func (s *Store) AskToRelearn(ctx context.Context, structure string) error {
	return s.exec(ctx, "asking for "+structure+" to be learned again", s.write, "UPDATE structures SET amended_asked = amended WHERE id = $1", structure)
}

// fenced is transact for the holder of a lease, in what is not a step.
func (s *Store) fenced(ctx context.Context, doing string, lease Lease, work func(*commit) error) error {
	return s.transact(ctx, doing, lease.Structure, func(c *commit) error {
		err := c.tx.QueryRowContext(c.ctx, "UPDATE structures SET steps = steps WHERE id = $1 AND epoch = $2 RETURNING steps", c.structure, lease.Epoch).Scan(&c.Number)
		if errors.Is(err, sql.ErrNoRows) {
			return ErrLeaseLost
		}
		if err != nil {
			return err
		}
		return work(c)
	})
}

// Label is what the monitor makes of Modes[Index] of the window that began at WindowStart.
type Label struct {
	WindowStart                            time.Time
	Index                                  int
	Name                                   string
	ExpectedHz, ExpectedLoHz, ExpectedHiHz float64
}

// ErrAmended means that the history was added to while it was being read, as by an import that is still running.
var ErrAmended = errors.New("the history is being added to")

// Relabel gives stored modes their labels, provided that Past.Amended is still as it was when they were made.
func (s *Store) Relabel(ctx context.Context, lease Lease, amended int64, labels []Label) error {
	return s.fenced(ctx, "naming the modes of "+lease.Structure, lease, func(c *commit) error {
		var now int64
		if err := c.tx.QueryRowContext(c.ctx, "SELECT amended FROM structures WHERE id = $1", c.structure).Scan(&now); err != nil || now != amended {
			return cmp.Or(err, ErrAmended)
		}
		update, err := c.tx.PrepareContext(c.ctx, `
			UPDATE modes SET name = $4, expected_hz = $5, expected_lo_hz = $6, expected_hi_hz = $7
			WHERE structure = $1 AND window_start = $2 AND ordinal = $3`)
		if err != nil {
			return err
		}
		defer update.Close()
		for i := 0; i < len(labels) && err == nil; i++ {
			l, known := labels[i], labels[i].ExpectedHz != 0
			_, err = update.ExecContext(c.ctx, c.structure, instant(l.WindowStart), l.Index, optionalText(l.Name),
				optional(l.ExpectedHz, known), optional(l.ExpectedLoHz, known), optional(l.ExpectedHiHz, known))
		}
		return err
	})
}

// settled picks the alerts that someone has been told of or has acted on, and which so are never rewritten.
const settled = "(NOT unannounced OR acknowledged_at IS NOT NULL)"

// SettledAlerts is like Alerts for those that receivers have been told of, or that an operator has acted on.
func (s *Store) SettledAlerts(ctx context.Context, structure string) ([]alert.Alert, error) {
	return s.alertsWhere(ctx, structure, settled)
}

// UnannouncedAlerts is like Alerts for those that were found in imported history, still fire, and nobody knows of.
func (s *Store) UnannouncedAlerts(ctx context.Context, structure string) ([]alert.Alert, error) {
	return s.alertsWhere(ctx, structure, "ended_at IS NULL AND NOT "+settled)
}

// Lesson is what a monitor has made of the whole history.
type Lesson struct {
	// Step holds the monitor's state and status, the verdicts on shocks, and the settled alerts that end.
	Step
	// Amended is Past.Amended from before the history was read.
	Amended int64
	// Found replaces the alerts that are not settled, but for those that had ended by From. No receiver is told of them.
	Found []alert.Alert
	From  time.Time
}

// Learn is Commit for a lesson.
func (s *Store) Learn(ctx context.Context, lease Lease, lesson Lesson) error {
	return s.transact(ctx, "storing the baseline of "+lease.Structure, lease.Structure, func(c *commit) error {
		c.Step = lesson.Step
		err := c.fence(lease.Epoch)
		if err == nil {
			err = c.exec("DELETE FROM alerts WHERE structure = $1 AND (ended_at > $2) IS NOT false AND NOT "+settled, instant(lesson.From))
		}
		for i := 0; i < len(lesson.Found) && err == nil; i++ {
			_, _, err = c.alert(lesson.Found[i], false)
		}
		for _, write := range []func() error{c.event, c.verdicts, c.alerts, c.summaries, c.state, c.latest} {
			if err == nil {
				err = write()
			}
		}
		if err != nil {
			return err
		}
		return c.exec("UPDATE structures SET amended_learned = $2 WHERE id = $1", lesson.Amended)
	})
}
