package daemon

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/store"
)

// play lets peers, each with the structures that it knows, take turns at the rows. It returns how many each holds
// at the end, and how many leases were released in the second half.
func play(cluster *store.Cluster, known map[string][]string) (held map[string]int, lateReleases int) {
	const beats = 40
	peers := map[string]*sharing{}
	for _, name := range cluster.Peers {
		peers[name] = &sharing{me: name}
	}
	for beat := range beats {
		for _, name := range cluster.Peers {
			acquire, release := peers[name].plan(*cluster, known[name], time.Unix(int64(beat), 0))
			cluster.Leases = slices.DeleteFunc(cluster.Leases, func(l store.Lease) bool { return slices.Contains(release, l) })
			for _, id := range acquire {
				cluster.Leases = append(cluster.Leases, store.Lease{Structure: id, Owner: name})
			}
			if beat >= beats/2 {
				lateReleases += len(release)
			}
		}
	}
	held = map[string]int{}
	for _, lease := range cluster.Leases {
		held[lease.Owner]++
	}
	return held, lateReleases
}

func named(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i)
	}
	return names
}

func TestSharesAreEvenAndSettleAsPeersJoin(t *testing.T) {
	for _, structures := range []int{1, 2, 4, 7, 100} {
		cluster, known := &store.Cluster{}, map[string][]string{}
		for _, newcomer := range []string{"m", "a", "z", "b", "k"} {
			cluster.Peers, known[newcomer] = append(cluster.Peers, newcomer), named("s", structures)
			held, lateReleases := play(cluster, known)
			least := structures / len(cluster.Peers)
			uneven := slices.ContainsFunc(cluster.Peers, func(peer string) bool { return held[peer] < least || held[peer] > least+1 })
			if uneven || len(cluster.Leases) != structures || lateReleases > 0 {
				t.Errorf("%d structures: shares %v, and %d late releases", structures, held, lateReleases)
			}
		}
	}
}

func TestEveryStructureIsServedWhenPeersKnowDifferentOnes(t *testing.T) {
	cluster := &store.Cluster{Peers: []string{"a", "b", "without NATS"}}
	held, lateReleases := play(cluster, map[string][]string{"a": named("s", 9), "b": named("t", 2)})
	if held["a"] != 9 || held["b"] != 2 || lateReleases > 0 {
		t.Errorf("shares %v, and %d late releases", held, lateReleases)
	}
}
