package store

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/testenv"
)

func (f *fixture) isFencedOff() {
	f.t.Helper()
	if err := f.try(Step{}); !errors.Is(err, ErrLeaseLost) {
		f.t.Fatalf("a commit under %+v gave %v", f.lease, err)
	}
}

func testLeases(t *testing.T, f *fixture) {
	same(t, "cluster", f.beat("b", time.Hour), Cluster{Peers: []string{"a", "b"}, Leases: []Lease{f.lease}})
	same(t, "asking for nothing", f.acquire("b"), nil)
	same(t, "what b can take", f.acquire("b", "bridge", "mast"), []Lease{{"mast", "b", 1}})
	f.commit(Step{})

	succeed(t, f.Release(background, []Lease{f.lease}))
	f.isFencedOff()
	taken := f.acquire("b", "bridge")
	succeed(t, f.Release(background, []Lease{f.lease}))
	same(t, "after a stale release", f.beat("a", time.Hour).Leases, []Lease{taken[0], {"mast", "b", 1}})

	succeed(t, f.Evict(background, "b"))
	same(t, "after b has left", f.beat("a", time.Hour), Cluster{Peers: []string{"a"}})
	again := f.acquire("a", "bridge")[0]
	f.isFencedOff()
	f.lease = again
	f.commit(Step{})
}

func testLeasesExpire(t *testing.T, f *fixture) {
	f.beat("b", time.Hour)
	f.beat("a", 50*time.Millisecond)
	testenv.Eventually(t, "a to expire", func() bool { return len(f.beat("b", time.Hour).Peers) == 1 })
	f.commit(Step{}) // nobody has taken over, so no harm is done
	same(t, "leases taken", len(f.acquire("b", "bridge")), 1)
	f.beat("a", time.Hour)
	f.isFencedOff()
}

func testLeasesAreContested(t *testing.T, f *fixture) {
	structures := make([]string, 1000)
	for i := range structures {
		structures[i] = fmt.Sprint("s", i)
	}
	won := make([][]Lease, 4)
	var peers sync.WaitGroup
	for i := range won {
		peer := fmt.Sprint("peer", i)
		f.beat(peer, time.Hour)
		peers.Go(func() {
			var err error
			if won[i], err = f.Acquire(background, peer, structures); err != nil {
				t.Error(err)
			}
		})
	}
	peers.Wait()
	owners := map[string]bool{}
	for _, leases := range won {
		for _, lease := range leases {
			same(t, lease.Structure+" has another owner", owners[lease.Structure], false)
			owners[lease.Structure] = true
		}
		succeed(t, f.Release(background, leases))
	}
	same(t, "structures owned", len(owners), len(structures))
	same(t, "leases left", f.beat("a", time.Hour).Leases, []Lease{f.lease})
}

func testAttach(t *testing.T, f *fixture) {
	f.commit(randomStep(1))
	command := &fixture{Store: opened(t, Attach, f.at), t: t}
	same(t, "history", command.history(), f.history())
	for range 2 {
		succeed(t, command.RequestReset(background, "bridge"))
	}
	f.commit(Step{Event: &monitor.Event{Kind: monitor.Reloaded}})
	cluster := f.beat("a", time.Hour)
	same(t, "requests", cluster.Resets, []string{"bridge"})
	same(t, "leases", cluster.Leases, []Lease{f.lease})
	f.commit(Step{Event: &monitor.Event{Kind: monitor.Reset}})
	same(t, "requests after the reset", f.beat("a", time.Hour).Resets, nil)
}
