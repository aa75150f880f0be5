package daemon

import (
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/store"
)

// A structure that has been free for orphanBeats heartbeats is taken whatever one's share: the peer whose
// turn it is does not know it, or cannot serve it. For sheddingRest after that, none is offered again.
const (
	orphanBeats  = 5
	sheddingRest = time.Minute
)

// sharing decides which structures this daemon should serve. Every peer works out the same shares from the
// same rows, so they need not talk.
type sharing struct {
	me string
	// freeFor counts the heartbeats that each free structure has been so.
	freeFor   map[string]int
	peers     []string
	restUntil time.Time
}

// plan returns the structures to acquire and the leases to release. The structures are those that this
// daemon is able to serve.
func (s *sharing) plan(cluster store.Cluster, structures []string, now time.Time) (acquire []string, release []store.Lease) {
	if peers := slices.Sorted(slices.Values(cluster.Peers)); !slices.Equal(peers, s.peers) {
		s.peers, s.restUntil = peers, time.Time{}
	}
	mine, release, free := s.divide(cluster.Leases, structures)
	rank, peers := max(0, slices.Index(s.peers, s.me)), max(1, len(s.peers))
	share := len(structures) / peers
	if rank < len(structures)%peers {
		share++
	}
	// Each peer starts at another place, so that they do not all reach for the same.
	offset := rank * len(free) / peers
	freeFor := make(map[string]int, len(free))
	for _, id := range slices.Concat(free[offset:], free[:offset]) {
		freeFor[id] = s.freeFor[id] + 1
		if len(mine)+len(acquire) < share {
			acquire = append(acquire, id)
		} else if freeFor[id] > orphanBeats {
			acquire, s.restUntil = append(acquire, id), now.Add(sheddingRest)
		}
	}
	s.freeFor = freeFor
	if len(mine) > share && !now.Before(s.restUntil) && s.leastHeld(cluster.Leases) < len(mine)-1 {
		release = append(release, mine[share:]...)
	}
	return acquire, release
}

// divide sorts this daemon's leases into those it wants and the rest, and lists the structures that nobody holds.
func (s *sharing) divide(leases []store.Lease, structures []string) (mine, unwanted []store.Lease, free []string) {
	wanted := make(map[string]bool, len(structures))
	for _, id := range structures {
		wanted[id] = true
	}
	for _, lease := range leases {
		switch {
		case lease.Owner == s.me && wanted[lease.Structure]:
			mine = append(mine, lease)
		case lease.Owner == s.me:
			unwanted = append(unwanted, lease)
		}
		delete(wanted, lease.Structure)
	}
	free = slices.DeleteFunc(slices.Clone(structures), func(id string) bool { return !wanted[id] })
	return mine, unwanted, free
}

func (s *sharing) leastHeld(leases []store.Lease) int {
	held := map[string]int{}
	for _, lease := range leases {
		held[lease.Owner]++
	}
	least := len(leases)
	for _, peer := range s.peers {
		least = min(least, held[peer])
	}
	return least
}
