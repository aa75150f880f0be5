package store

import (
	"context"
	"database/sql"

	"github.com/modald/modald/pkg/internal/monitor"
)

func (c *commit) event() error {
	if c.Event == nil {
		return nil
	}
	err := c.exec("INSERT INTO events (structure, step, kind, happened_at) VALUES ($1, $2, $3, coalesce($4, "+c.now+"))",
		c.Number, string(c.Event.Kind), instant(c.Event.Time))
	if err != nil || c.Event.Kind != monitor.Reset {
		return err
	}
	return c.exec("DELETE FROM reset_requests WHERE structure = $1")
}

func (s *Store) events(ctx context.Context, structure string, lastStep int64) ([]numbered[monitor.Event], error) {
	var events []numbered[monitor.Event]
	err := s.query(ctx, "reading the events of "+structure, s.read, appendTo(&events, func(rows *sql.Rows, e *numbered[monitor.Event]) error {
		return rows.Scan(&e.step, &e.value.Kind, (*instant)(&e.value.Time))
	}), "SELECT step, kind, happened_at FROM events WHERE structure = $1 AND step <= $2 ORDER BY step", structure, lastStep)
	return events, err
}

// RequestReset asks the structure's owner, present or future, to learn its baseline anew. The request
// stands until a step with a monitor.Reset event is committed.
func (s *Store) RequestReset(ctx context.Context, structure string) error {
	return s.exec(ctx, "requesting a reset of "+structure, s.write, `
		INSERT INTO reset_requests (structure, requested_at) VALUES ($1, `+s.now+`)
		ON CONFLICT DO NOTHING`, structure)
}

// namings names the modes of earlier windows that have since become a track.
func (c *commit) namings() error {
	for _, n := range c.Outcome.Earlier {
		err := c.exec("UPDATE modes SET name = $4 WHERE structure = $1 AND window_start = $2 AND ordinal = $3",
			instant(n.WindowStart), n.Index, optionalText(n.Name))
		if err != nil {
			return err
		}
	}
	return nil
}
