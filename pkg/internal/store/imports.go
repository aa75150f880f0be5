package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/ssi"
)

// Prepare is Attach for a command that may come before the daemon's first start. It makes or upgrades the
// schema if need be, and leaves the database free for a daemon.
func Prepare(ctx context.Context, at Location) (*Store, error) {
	s, err := Attach(ctx, at)
	if err == nil || errors.Is(err, ErrNewer) {
		return s, err
	}
	s, failure := Open(ctx, at)
	switch {
	case failure == nil:
		s.Close()
	case !errors.Is(failure, ErrLocked):
		return nil, failure
	}
	return Attach(ctx, at)
}

// Covered tells whether a usable window is stored that starts within alike of start.
func (s *Store) Covered(ctx context.Context, structure string, start time.Time, alike time.Duration) (covered bool, err error) {
	err = s.query(ctx, "reading the history of "+structure, s.read, func(rows *sql.Rows) error { return rows.Scan(&covered) },
		"SELECT EXISTS (SELECT 1 "+windowsAround+" AND skipped IS NULL)", structure, instant(start.Add(-alike)), instant(start.Add(alike)))
	return covered, err
}

const windowsAround = "FROM windows WHERE structure = $1 AND window_start BETWEEN $2 AND $3"

// Insert puts windows and shocks anywhere in a structure's history, in one transaction that needs no lease. Of each step it
// reads Window with Result, and Shock with Event. The monitor sees them when it next learns from the whole history.
//
// A window is left out if one is stored that starts within alike of it, except that a usable one replaces skipped
// ones. So is a shock that overlaps a stored one. Insert tells which steps it has stored.
func (s *Store) Insert(ctx context.Context, structure string, alike time.Duration, steps []Step) (stored []bool, err error) {
	err = s.amend(ctx, structure, func(c *commit) (changed bool, err error) {
		stored = make([]bool, len(steps))
		committed := c.Number
		var newest *ssi.Result
		for i, step := range steps {
			c.Step = Step{Number: committed, Window: step.Window, Result: step.Result, Shock: step.Shock, Event: step.Event}
			if step.Window == nil {
				stored[i], err = c.insertShock()
			} else {
				stored[i], err = c.insertWindow(alike, &newest)
			}
			if changed = changed || stored[i]; err != nil {
				return false, err
			}
		}
		c.Step = Step{Result: newest}
		return changed, c.latest()
	})
	return stored, err
}

// amend runs a change to the past in a transaction, and counts it among those that the monitor has yet to learn. The
// commit that change gets has the Number of the structure's last step.
func (s *Store) amend(ctx context.Context, structure string, change func(*commit) (changed bool, err error)) error {
	return s.transact(ctx, "adding to the history of "+structure, structure, func(c *commit) error {
		// This locks the row, and so waits for a commit of the structure's owner.
		err := c.tx.QueryRowContext(c.ctx, `
			INSERT INTO structures (id) VALUES ($1) ON CONFLICT (id) DO UPDATE SET amended = structures.amended
			RETURNING steps`, structure).Scan(&c.Number)
		if err != nil {
			return err
		}
		if changed, err := change(c); err != nil || !changed {
			return err
		}
		return c.exec("UPDATE structures SET amended = amended + 1 WHERE id = $1")
	})
}

// transact is call for a transaction on one structure.
func (s *Store) transact(ctx context.Context, doing, structure string, work func(*commit) error) error {
	return s.call(ctx, doing, func(ctx context.Context) error {
		tx, err := s.write.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback()
		if err := work(&commit{ctx: ctx, tx: tx, now: s.now, structure: structure}); err != nil {
			return err
		}
		return tx.Commit()
	})
}

// insertWindow sets newest if the window is the latest usable one. The window takes the step of the one after it, so
// that its place among the events does not depend on the order in which files are imported.
func (c *commit) insertWindow(alike time.Duration, newest **ssi.Result) (stored bool, err error) {
	w := c.Window
	from, to := instant(w.Start.Add(-alike)), instant(w.Start.Add(alike))
	var near, usable int
	var lastUsable time.Time
	err = c.tx.QueryRowContext(c.ctx, `
		SELECT count(*), count(*) - count(skipped), (SELECT last_ok_window_start FROM structures WHERE id = $1),
			coalesce((SELECT step FROM windows WHERE structure = $1 AND window_start >= $2 ORDER BY window_start LIMIT 1), $4)
		`+windowsAround, c.structure, from, to, c.Number).Scan(&near, &usable, (*instant)(&lastUsable), &c.Number)
	if err != nil || usable > 0 || near > 0 && w.Skipped != "" {
		return false, err
	}
	if err := c.clearSkipped(alike); err != nil {
		return false, err
	}
	if err := c.window(); err != nil {
		return false, err
	}
	if w.Skipped == "" && w.Start.After(lastUsable) {
		lastUsable = w.Start
		if *newest = c.Result; c.Result == nil {
			// A table of modes has no fit, and the page must not show an older one as this window's.
			err = c.exec("UPDATE latest SET result = NULL WHERE structure = $1")
		}
	}
	if err == nil && c.Result != nil {
		err = c.keepIfWanted()
	}
	if err != nil {
		return false, err
	}
	return true, c.exec(`
		UPDATE structures SET last_window_start = (SELECT max(window_start) FROM windows WHERE structure = $1), last_ok_window_start = $2
		WHERE id = $1`, instant(lastUsable))
}

// clearSkipped makes room for the step's window among skipped ones. One of them may stand for a whole outage, of which
// the parts before and after the window stay.
func (c *commit) clearSkipped(alike time.Duration) error {
	w := c.Window
	var outage monitor.Window
	var step int64
	err := c.tx.QueryRowContext(c.ctx, `
		SELECT window_start, window_end, coalesce(skipped, ''), step FROM windows WHERE structure = $1 AND window_start <= $2
		ORDER BY window_start DESC LIMIT 1`, c.structure, instant(w.Start.Add(alike))).Scan((*instant)(&outage.Start), (*instant)(&outage.End), &outage.Skipped, &step)
	if errors.Is(err, sql.ErrNoRows) || err == nil && outage.Skipped == "" {
		return nil
	}
	if err == nil {
		err = c.exec("DELETE "+windowsAround, instant(w.Start.Add(-alike)), instant(w.Start.Add(alike)))
	}
	const reason = "no samples arrived"
	if err == nil && outage.End.Sub(w.End) >= -alike {
		err = c.exec("UPDATE windows SET window_end = $3, skipped = $4 WHERE structure = $1 AND window_start = $2 AND window_end >= $5",
			instant(outage.Start), instant(w.Start), reason, instant(w.End))
	}
	if err != nil || outage.End.Sub(w.End) <= alike {
		return err
	}
	rest := *c
	rest.Step = Step{Number: step, Window: &monitor.Window{Start: w.End, End: outage.End, Skipped: reason}}
	if overlap := w.End.Sub(w.Start) - 2*alike; overlap > 0 {
		rest.Window.Start = w.End.Add(-overlap)
	}
	return rest.window()
}

// shockKnown asks whether a shock from $2 to $3 adds nothing to those stored: it overlaps another, or it is the same and goes no further.
const shockKnown = `
	SELECT EXISTS (
		SELECT 1 FROM shock_records WHERE structure = $1 AND CASE WHEN started_at = $2 THEN ended_at >= coalesce($3, ended_at)
			ELSE started_at <= coalesce($3, $2) AND coalesce(ended_at, started_at) >= $2 END)`

// ShockKnown tells whether the store already has the shock, as it does after the same samples have been read before.
func (s *Store) ShockKnown(ctx context.Context, structure string, r *shock.Record) (known bool, err error) {
	err = s.query(ctx, "reading the shocks of "+structure, s.read, func(rows *sql.Rows) error { return rows.Scan(&known) },
		shockKnown, structure, instant(r.Start), instant(r.End))
	return known, err
}

// KeepShocks stores the state of an import's shock detector, unless a window is stored that starts after the import's last.
func (s *Store) KeepShocks(ctx context.Context, structure string, last time.Time, state []byte) error {
	return s.exec(ctx, "storing the usual shaking of "+structure, s.write, `
		INSERT INTO states (structure, shocks) SELECT id, $3 FROM structures WHERE id = $1 AND last_window_start <= $2
		ON CONFLICT (structure) DO UPDATE SET shocks = excluded.shocks`, structure, instant(last), state)
}

// insertShock stores the step's event by its time and not in a step of its own, which only the structure's owner may
// take. The negative step says so.
func (c *commit) insertShock() (stored bool, err error) {
	r := c.Shock
	var known bool
	err = c.tx.QueryRowContext(c.ctx, shockKnown, c.structure, instant(r.Start), instant(r.End)).Scan(&known)
	if err != nil || known {
		return false, err
	}
	if err := c.shock(); err != nil {
		return false, err
	}
	return true, c.exec(`
		INSERT INTO events (structure, step, kind, happened_at, detail) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (structure, step) DO UPDATE SET detail = excluded.detail`,
		-r.Start.UnixMicro(), string(c.Event.Kind), instant(r.Start), asJSON(&c.Event.Detail))
}

// AddReadings offers each stored window that starts from one instant to another to fill, which may add to its Environment.
// Only that and the times are read. It returns how many windows have gained a reading.
func (s *Store) AddReadings(ctx context.Context, structure string, from, to time.Time, fill func(*monitor.Window)) (gained int, err error) {
	for after := from.Add(-time.Microsecond); ; {
		var page []monitor.Window
		err := s.query(ctx, "reading the history of "+structure, s.read, appendTo(&page, func(rows *sql.Rows, w *monitor.Window) error {
			return rows.Scan((*instant)(&w.Start), (*instant)(&w.End), asJSON(&w.Environment))
		}), `
			SELECT window_start, window_end, environment FROM windows
			WHERE structure = $1 AND window_start > $2 AND window_start <= $3 AND skipped IS NULL ORDER BY window_start LIMIT $4`,
			structure, instant(after), instant(to), s.batch)
		if err != nil || len(page) == 0 {
			return gained, err
		}
		after = page[len(page)-1].Start
		var filled []monitor.Window
		for _, w := range page {
			had := len(w.Environment)
			if fill(&w); len(w.Environment) > had {
				filled = append(filled, w)
			}
		}
		if gained += len(filled); len(filled) == 0 {
			continue
		}
		err = s.amend(ctx, structure, func(c *commit) (changed bool, err error) {
			for i := 0; i < len(filled) && err == nil; i++ {
				err = c.exec("UPDATE windows SET environment = $3 WHERE structure = $1 AND window_start = $2", instant(filled[i].Start), asJSON(&filled[i].Environment))
			}
			return true, err
		})
		if err != nil {
			return gained, err
		}
	}
}

// keepIfWanted keeps the result of an imported window in full, if it is the first of its day or follows a shock.
func (c *commit) keepIfWanted() error {
	if wanted, err := c.wantsEvidence(); err != nil || !wanted {
		return err
	}
	text, err := json.Marshal(c.Result)
	if err != nil {
		return err
	}
	return c.keep(c.Window.Start, text)
}
