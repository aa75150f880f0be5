package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"
)

// Lease is the right to commit for a structure. Others may take it once its owner stops sending
// heartbeats, and then Epoch rises, which fences off the old owner's commits.
type Lease struct {
	Structure string
	Owner     string
	Epoch     int64
}

// Cluster is what a heartbeat sees. Each list is sorted.
type Cluster struct {
	// Peers are the daemons that are alive, the caller included, and Leases are those that they hold.
	Peers  []string
	Leases []Lease
	// Resets are the structures that wait for a reset of their baseline.
	Resets []string
}

// livePeers is a query for the daemons that are alive by the database's clock.
func (s *Store) livePeers() string { return "SELECT name FROM peers WHERE expires_at > " + s.now }

// Heartbeat keeps the peer alive for ttl. That renews all of its leases, however many, by writing one row.
// No two running daemons may have the same name.
func (s *Store) Heartbeat(ctx context.Context, peer string, ttl time.Duration) (Cluster, error) {
	const doing = "renewing leases"
	var started string
	err := s.query(ctx, doing, s.control, func(rows *sql.Rows) error { return rows.Scan(&started) }, `
		INSERT INTO peers (name, expires_at) VALUES ($1, `+s.deadline+`)
		ON CONFLICT (name) DO UPDATE SET expires_at = excluded.expires_at
		RETURNING `+s.started, peer, ttl.Seconds())
	if err == nil {
		err = s.renewAfterRestart(ctx, peer, started)
	}
	if err != nil {
		return Cluster{}, err
	}
	var c Cluster
	err = s.query(ctx, doing, s.control, c.scan, `
		SELECT 'peer', name, '', 0 FROM peers WHERE expires_at > `+s.now+`
		UNION ALL SELECT 'lease', id, owner, epoch FROM structures WHERE owner IN (`+s.livePeers()+`)
		UNION ALL SELECT 'reset', structure, '', 0 FROM reset_requests
		ORDER BY 2`)
	return c, err
}

// renewAfterRestart gives the peer's leases a new epoch if the server is not the one of the last heartbeat, so
// that their holders load the state again. A promoted standby, or a restored backup, may lack the last commits,
// and nothing else would show that before the structure's next commit.
func (s *Store) renewAfterRestart(ctx context.Context, peer, started string) error {
	if before := s.serverStarted.Load(); before != nil && *before != started {
		s.servers.doubt()
		// The step passes any epoch that was given out in what the server has lost.
		const step = 1000
		if err := s.exec(ctx, "renewing leases", s.control, "UPDATE structures SET epoch = epoch + $2 WHERE owner = $1", peer, step); err != nil {
			return err
		}
	}
	s.serverStarted.Store(&started)
	return nil
}

func (c *Cluster) scan(rows *sql.Rows) error {
	var kind, name, owner string
	var epoch int64
	err := rows.Scan(&kind, &name, &owner, &epoch)
	switch kind {
	case "peer":
		c.Peers = append(c.Peers, name)
	case "lease":
		c.Leases = append(c.Leases, Lease{name, owner, epoch})
	case "reset":
		c.Resets = append(c.Resets, name)
	}
	return err
}

// Acquire takes those of the structures that no other live peer holds. It does not wait for one whose last
// owner is frozen in a commit: ask again later. The peer must have sent a heartbeat.
func (s *Store) Acquire(ctx context.Context, peer string, structures []string) ([]Lease, error) {
	const doing = "taking leases"
	// The WHERE keeps the insert from waiting for a row that is locked. The order rules out a deadlock.
	err := s.exec(ctx, doing, s.control, `
		INSERT INTO structures (id)
		SELECT value FROM (`+s.list+`) wanted WHERE value NOT IN (SELECT id FROM structures) ORDER BY value
		ON CONFLICT DO NOTHING`, stringList(structures))
	if err != nil {
		return nil, err
	}
	var leases []Lease
	err = s.query(ctx, doing, s.control, appendTo(&leases, func(rows *sql.Rows, l *Lease) error {
		return rows.Scan(&l.Structure, &l.Owner, &l.Epoch)
	}), `
		UPDATE structures SET owner = $2, epoch = epoch + 1
		WHERE id IN (
			SELECT id FROM structures
			WHERE id IN (`+s.list+`) AND (owner IS NULL OR owner = $2 OR owner NOT IN (`+s.livePeers()+`))
			`+s.skipLocked+`)
		RETURNING id, owner, epoch`, stringList(structures), peer)
	if err != nil {
		return nil, err
	}
	return leases, nil
}

// Release gives leases up, and passes over any that are already lost.
func (s *Store) Release(ctx context.Context, leases []Lease) error {
	keys := make([]string, len(leases))
	for i, l := range leases {
		keys[i] = fmt.Sprintf("%s %d", l.Structure, l.Epoch)
	}
	return s.exec(ctx, "releasing leases", s.control, `
		UPDATE structures SET owner = NULL, epoch = epoch + 1
		WHERE id || ' ' || epoch IN (`+s.list+`)`, stringList(keys))
}

// Evict declares a peer gone, so that its leases can be taken at once. A daemon evicts itself when it stops.
// Peers that have expired are forgotten with it.
func (s *Store) Evict(ctx context.Context, peer string) error {
	return s.exec(ctx, "leaving the cluster", s.control, "DELETE FROM peers WHERE name = $1 OR expires_at < "+s.now, peer)
}
