package daemon_test

import (
	"net/http"
	"os"
	"slices"
	"syscall"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func awaitShares(t *testing.T, want []float64, sites ...*site) {
	t.Helper()
	testenv.Eventually(t, "an even share of the structures", func() bool {
		var owned []float64
		for _, s := range sites {
			owned = append(owned, s.metric("structures_owned"))
		}
		slices.Sort(owned)
		return slices.Equal(owned, want)
	})
}

// With a lease far longer than the test's patience, only a handover or a known death can move a structure.
func TestPeersShareAndHandOver(t *testing.T) {
	t.Parallel()
	a := newSite(t, "s1", "s2", "s3", "s4", "s5", "s6", "s7")
	a.natsURL, a.databaseURL, a.database = natstest.Linked(t).URL, testenv.Postgres(t), "lease: 10m"
	b, c := a.peer(), a.peer()
	first := a.spawn()
	awaitShares(t, []float64{7}, a)
	second, third := b.spawn(), c.spawn()
	awaitShares(t, []float64{2, 2, 3}, a, b, c)

	first.Stop(syscall.SIGTERM)
	awaitShares(t, []float64{3, 4}, b, c)
	second.Stop(os.Kill)
	b.spawn()
	awaitShares(t, []float64{3, 4}, b, c)
	third.Stop(syscall.SIGTERM)
	awaitShares(t, []float64{7}, b)
}

func TestFrozenPeerIsTakenOverAndFenced(t *testing.T) {
	t.Parallel()
	a := newSite(t, "north", "south")
	a.natsURL, a.databaseURL = natstest.Linked(t).URL, testenv.Postgres(t)
	b := a.peer()
	frozen := a.spawn()
	b.start()
	awaitShares(t, []float64{1, 1}, a, b)
	north, south := a.gateway("north", 1), a.gateway("south", 2)

	frozen.signal(syscall.SIGSTOP)
	north.send(2, signal.Mild())
	south.send(2, signal.Mild())
	a.awaitCount("window_results", 4)
	frozen.signal(syscall.SIGCONT)
	testenv.Eventually(t, "the loss to be noticed", func() bool { return a.metric("lease_changes_total", `change="lost"`) > 0 })
	awaitShares(t, []float64{1, 1}, a, b)
	north.send(1, signal.Mild())
	south.send(1, signal.Mild())
	a.awaitCount("window_results WHERE status = 'ok'", 6)
}

func TestPeerWithoutNATSGivesUpItsShare(t *testing.T) {
	t.Parallel()
	cutOff := newSite(t, "north", "south")
	cutOff.databaseURL, cutOff.database = testenv.Postgres(t), "lease: 1s"
	sound := cutOff.peer()
	cutOff.natsURL, sound.natsURL = "nats://"+testenv.FreeAddress(t), natstest.Linked(t).URL
	cutOff.launch(nil)
	cutOff.awaitMetric(2, "structures_owned")
	sound.start()
	testenv.Eventually(t, "both structures to move, with both daemons alive", func() bool {
		return sound.metric("structures_owned") == 2 && sound.metric("peers") == 2
	})
}

func TestKilledDaemonResumesOnEmbeddedParts(t *testing.T) {
	t.Parallel()
	const windows = 30
	undisturbed, s := newSite(t, "north"), newSite(t, "north")
	undisturbed.start()
	undisturbed.gateway("north", 1).send(windows, signal.Mild())

	s.database = "lease: 10m"
	p := s.spawn()
	s.awaitStatus("/readyz", http.StatusOK)
	g := s.gateway("north", 1)
	for part := range 3 {
		g.send(windows/3, signal.Mild())
		testenv.Eventually(t, "some progress", func() bool { return s.count("window_results") > part*windows/3 })
		p.Stop(os.Kill)
		p = s.spawn()
		s.awaitStatus("/readyz", http.StatusOK)
	}
	s.awaitCount("window_results", windows)
	undisturbed.awaitCount("window_results", windows)
	s.expectResults(undisturbed.results())
}
