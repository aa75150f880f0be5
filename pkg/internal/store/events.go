package store

import (
	"context"
	"database/sql"

	"github.com/modald/modald/pkg/internal/monitor"
)

// event stores the step's event, and what must come before all else in a step: the modes' new names.
func (c *commit) event() error {
	if err := c.renamings(); err != nil || c.Event == nil {
		return err
	}
	err := c.exec("INSERT INTO events (structure, step, kind, happened_at, detail) VALUES ($1, $2, $3, coalesce($4, "+c.now+"), $5)",
		c.Number, string(c.Event.Kind), instant(c.Event.Time), asJSON(&c.Event.Detail))
	switch {
	case err != nil:
		return err
	case c.Event.Kind == monitor.Reset:
		return c.exec("DELETE FROM reset_requests WHERE structure = $1")
	}
	return c.grant()
}

func (s *Store) events(ctx context.Context, structure string, lastStep int64) ([]numbered[monitor.Event], error) {
	var events []numbered[monitor.Event]
	err := s.query(ctx, "reading the events of "+structure, s.read, appendTo(&events, func(rows *sql.Rows, e *numbered[monitor.Event]) error {
		return rows.Scan(&e.step, &e.value.Kind, (*instant)(&e.value.Time), asJSON(&e.value.Detail))
	}), "SELECT step, kind, happened_at, detail FROM events WHERE structure = $1 AND step <= $2 ORDER BY step", structure, lastStep)
	return events, err
}

// RequestReset asks the structure's owner, present or future, to learn its baseline anew. The request
// stands until a step with a monitor.Reset event is committed.
func (s *Store) RequestReset(ctx context.Context, structure string) error {
	return s.exec(ctx, "requesting a reset of "+structure, s.write, `
		INSERT INTO reset_requests (structure, requested_at) VALUES ($1, `+s.now+`)
		ON CONFLICT DO NOTHING`, structure)
}
