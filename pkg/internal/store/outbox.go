package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// ClaimReceiver tells whether the peer is the one that delivers to the receiver. It becomes so if it is
// alive and no other live peer is.
func (s *Store) ClaimReceiver(ctx context.Context, receiver, peer string) (bool, error) {
	const doing = "claiming a receiver"
	var owners []string
	err := s.query(ctx, doing, s.read, appendTo(&owners, scanOne),
		"SELECT owner FROM couriers WHERE receiver = $1 AND owner IN ("+s.livePeers()+")", receiver)
	if err == nil && len(owners) == 0 {
		err = s.query(ctx, doing, s.write, appendTo(&owners, scanOne), `
			INSERT INTO couriers (receiver, owner) SELECT $1, name FROM (`+s.livePeers()+`) live WHERE name = $2
			ON CONFLICT (receiver) DO UPDATE SET owner = $2 WHERE couriers.owner NOT IN (`+s.livePeers()+`)
			RETURNING owner`, receiver, peer)
	}
	return err == nil && len(owners) == 1 && owners[0] == peer, err
}

// YieldReceiver lets another peer deliver to the receiver.
func (s *Store) YieldReceiver(ctx context.Context, receiver, peer string) error {
	return s.exec(ctx, "yielding a receiver", s.write, "DELETE FROM couriers WHERE receiver = $1 AND owner = $2", receiver, peer)
}

// Outbox returns the notifications that wait for the receiver, and those kept for the same structures, oldest first.
func (s *Store) Outbox(ctx context.Context, receiver string) ([]alert.Notification, error) {
	var queue []alert.Notification
	err := s.query(ctx, "reading the outbox", s.read, appendTo(&queue, func(rows *sql.Rows, n *alert.Notification) error {
		var resolved bool
		err := scanAlert(rows, &n.Alert, &n.Structure, &n.ID, &n.AlertID, &resolved, (*instant)(&n.QueuedAt), (*instant)(&n.KeptAt), &n.Incident)
		if n.Over = n.Alert.End != nil; !resolved {
			n.Alert.End, n.Alert.Resolution = nil, ""
		}
		return err
	}), `
		SELECT `+alertColumns+`, CASE WHEN o.resolved THEN a.latest_summary ELSE a.summary END,
			a.structure, o.id, o.alert, o.resolved, o.queued_at, o.kept_at, coalesce(o.incident, 0)
		FROM outbox o JOIN alerts a ON a.id = o.alert
		WHERE o.receiver = $1 AND a.structure IN (
			SELECT structure FROM outbox JOIN alerts ON alerts.id = alert WHERE receiver = $1 AND kept_at IS NULL)
		ORDER BY o.id`, receiver)
	return queue, err
}

// Settle records a delivery that was made at the given time. It may be repeated.
func (s *Store) Settle(ctx context.Context, settlement alert.Settlement, at time.Time) error {
	return s.call(ctx, "recording a delivery", func(ctx context.Context) error {
		tx, err := s.write.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback()
		for _, id := range settlement.Done {
			if _, err := tx.ExecContext(ctx, "DELETE FROM outbox WHERE id = $1", id); err != nil {
				return err
			}
		}
		for id, incident := range settlement.Keep {
			if _, err := tx.ExecContext(ctx, "UPDATE outbox SET kept_at = $2, incident = $3 WHERE id = $1", id, instant(at), incident); err != nil {
				return err
			}
		}
		return tx.Commit()
	})
}

// Firing returns the firing alerts that receivers are told of, with their latest summaries. They have no ID.
func (s *Store) Firing(ctx context.Context) ([]alert.Notification, error) {
	var firing []alert.Notification
	err := s.query(ctx, "reading the firing alerts", s.read, appendTo(&firing, func(rows *sql.Rows, n *alert.Notification) error {
		return scanAlert(rows, &n.Alert, &n.Structure)
	}), "SELECT "+alertColumns+", a.latest_summary, a.structure FROM alerts a WHERE ended_at IS NULL AND NOT unannounced ORDER BY structure, id")
	return firing, err
}

// Backlogs returns what waits in the outbox, by receiver.
func (s *Store) Backlogs(ctx context.Context) (map[string]alert.Backlog, error) {
	backlogs := map[string]alert.Backlog{}
	err := s.query(ctx, "measuring the outbox", s.read, func(rows *sql.Rows) error {
		var receiver string
		var b alert.Backlog
		err := rows.Scan(&receiver, &b.Count, (*instant)(&b.Oldest))
		backlogs[receiver] = b
		return err
	}, `
		SELECT receiver, count(*) - count(kept_at), coalesce(min(queued_at) FILTER (WHERE kept_at IS NULL), min(queued_at))
		FROM outbox GROUP BY receiver`)
	return backlogs, err
}

// Abandon drops the notifications for a receiver that were queued before the given time.
func (s *Store) Abandon(ctx context.Context, receiver string, before time.Time) error {
	return s.exec(ctx, "clearing the outbox", s.write, "DELETE FROM outbox WHERE receiver = $1 AND queued_at < $2", receiver, instant(before))
}
