package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
)

// answersKept is how long an answered request stays, which is far longer than anyone waits for it.
const answersKept = 24 * time.Hour

// Now is the wall clock as an event keeps it, so that a backtest sees the very time that the daemon saw.
func Now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

// Request queues an operator's action for the structure's owner, who has so long to take it up. An action is
// known by its Time, which Request sets. Committing it as a step's event grants it.
func (s *Store) Request(ctx context.Context, structure string, action *monitor.Event, patience time.Duration) error {
	const doing = "asking for an action"
	action.Time = Now()
	err := s.exec(ctx, doing, s.write, "DELETE FROM action_requests WHERE expires_at < $1", instant(action.Time.Add(-answersKept)))
	for err == nil {
		var queued []string
		err = s.query(ctx, doing, s.write, appendTo(&queued, scanOne), `
			INSERT INTO action_requests (structure, expires_at, asked_at, kind, detail) VALUES ($1, `+s.deadline+`, $3, $4, $5)
			ON CONFLICT DO NOTHING RETURNING kind`,
			structure, patience.Seconds(), instant(action.Time), string(action.Kind), asJSON(&action.Detail))
		if len(queued) > 0 {
			break
		}
		action.Time = action.Time.Add(time.Millisecond)
	}
	return err
}

func (s *Store) waiting() string {
	return " FROM action_requests WHERE refusal IS NULL AND expires_at > " + s.now
}

// Asked returns the structures for which an action waits, or an AskToRelearn.
func (s *Store) Asked(ctx context.Context) ([]string, error) {
	var structures []string
	err := s.query(ctx, "looking for operators' actions", s.control, appendTo(&structures, scanOne),
		"SELECT structure"+s.waiting()+" UNION SELECT id FROM structures WHERE amended_asked > amended_learned")
	return structures, err
}

// Requests returns the actions that wait for a structure, oldest first.
func (s *Store) Requests(ctx context.Context, structure string) ([]monitor.Event, error) {
	var actions []monitor.Event
	err := s.query(ctx, "reading the operators' actions on "+structure, s.read, appendTo(&actions, func(rows *sql.Rows, e *monitor.Event) error {
		return rows.Scan(&e.Kind, (*instant)(&e.Time), asJSON(&e.Detail))
	}), "SELECT kind, asked_at, detail"+s.waiting()+" AND structure = $1 ORDER BY asked_at", structure)
	return actions, err
}

// Refuse answers an action with the reason why it is not carried out, unless it has been answered.
func (s *Store) Refuse(ctx context.Context, structure string, action monitor.Event, reason string) error {
	return s.exec(ctx, "refusing an action on "+structure, s.write,
		"UPDATE action_requests SET refusal = $3 WHERE structure = $1 AND asked_at = $2 AND refusal IS NULL",
		structure, instant(action.Time), storable(reason))
}

// Answer tells whether an action has been answered. If so, an empty refusal means that it was carried out.
func (s *Store) Answer(ctx context.Context, structure string, action monitor.Event) (answered bool, refusal string, err error) {
	answer := sql.NullString{String: "the structure's history was forgotten meanwhile", Valid: true}
	err = s.query(ctx, "waiting for an action on "+structure, s.read, func(rows *sql.Rows) error { return rows.Scan(&answer) },
		"SELECT refusal FROM action_requests WHERE structure = $1 AND asked_at = $2", structure, instant(action.Time))
	return answer.Valid && err == nil, answer.String, err
}

// grant answers the request for the step's event, if there is one. It fails if the request has been withdrawn.
func (c *commit) grant() error {
	var refusal string
	err := c.tx.QueryRowContext(c.ctx, `
		UPDATE action_requests SET refusal = coalesce(refusal, '') WHERE structure = $1 AND asked_at = $2 AND kind = $3
		RETURNING refusal`, c.structure, instant(c.Event.Time), string(c.Event.Kind)).Scan(&refusal)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return nil
	case refusal != "":
		return fmt.Errorf("%w: the action was refused meanwhile: %s", ErrOutOfStep, refusal)
	}
	return err
}

// Vacancy returns a lease with which to commit for a structure that no live daemon holds, or nil if one does or
// the structure is unknown. The lease lapses as soon as a daemon takes the structure.
func (s *Store) Vacancy(ctx context.Context, structure string) (*Lease, error) {
	var lease *Lease
	err := s.query(ctx, "reading the lease of "+structure, s.read, func(rows *sql.Rows) error {
		lease = &Lease{Structure: structure}
		return rows.Scan(&lease.Epoch)
	}, "SELECT epoch FROM structures WHERE id = $1 AND coalesce(owner, '') NOT IN ("+s.livePeers()+")", structure)
	return lease, err
}
