package store

import (
	"context"
	"database/sql"
	"strconv"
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

// Next returns the first notification that waits for the receiver, or nil.
func (s *Store) Next(ctx context.Context, receiver string) (*alert.Notification, error) {
	var n *alert.Notification
	err := s.query(ctx, "reading the outbox", s.read, func(rows *sql.Rows) error {
		n = new(alert.Notification)
		var resolved bool
		err := scanAlert(rows, &n.Alert, &n.Structure, &n.ID, &resolved, &n.ResolutionID)
		if !resolved {
			n.Alert.End, n.Alert.Resolution = nil, ""
		}
		return err
	}, `
		SELECT `+alertColumns+`, CASE WHEN o.resolved THEN a.latest_summary ELSE a.summary END, a.structure, o.id, o.resolved,
			(SELECT coalesce(min(r.id), 0) FROM outbox r
			 WHERE r.alert = o.alert AND r.receiver = o.receiver AND r.id > o.id AND r.resolved AND NOT o.resolved)
		FROM outbox o JOIN alerts a ON a.id = o.alert
		WHERE o.receiver = $1 ORDER BY o.id LIMIT 1`, receiver)
	return n, err
}

// Delivered takes notifications out of the outbox.
func (s *Store) Delivered(ctx context.Context, ids ...int64) error {
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = strconv.FormatInt(id, 10)
	}
	return s.exec(ctx, "recording a delivery", s.write,
		"DELETE FROM outbox WHERE id IN (SELECT CAST(value AS bigint) FROM ("+s.list+") ids)", stringList(texts))
}

// Firing returns the firing alerts of all structures with their latest summaries. They have no ID.
func (s *Store) Firing(ctx context.Context) ([]alert.Notification, error) {
	var firing []alert.Notification
	err := s.query(ctx, "reading the firing alerts", s.read, appendTo(&firing, func(rows *sql.Rows, n *alert.Notification) error {
		return scanAlert(rows, &n.Alert, &n.Structure)
	}), "SELECT "+alertColumns+", a.latest_summary, a.structure FROM alerts a WHERE ended_at IS NULL ORDER BY structure, id")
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
	}, "SELECT receiver, count(*), min(queued_at) FROM outbox GROUP BY receiver")
	return backlogs, err
}

// Abandon drops the notifications for a receiver that were queued before the given time.
func (s *Store) Abandon(ctx context.Context, receiver string, before time.Time) error {
	return s.exec(ctx, "clearing the outbox", s.write, "DELETE FROM outbox WHERE receiver = $1 AND queued_at < $2", receiver, instant(before))
}
