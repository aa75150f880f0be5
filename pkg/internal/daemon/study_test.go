package daemon_test

import (
	"runtime"
	"testing"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func TestStudyFlatHeap(t *testing.T) {
	testenv.Study(t)
	const structures, rounds, windowsPerRound = 2, 11, 500
	s := newSite(t, structureIDs(structures)...)
	// The servers are processes of their own, so that the heap is the daemon's.
	s.natsURL, s.databaseURL = natstest.Installed(t).URL, testenv.Postgres(t)
	s.start()
	bridges := newFleet(s, structures)
	var firstHeap uint64
	var firstGoroutines int
	for round := 1; round <= rounds; round++ {
		bridges.advance(round * windowsPerRound * messagesPerWindow)
		s.awaitAll(round * windowsPerRound * structures)
		heap, goroutines := footprint()
		t.Logf("%5d windows: heap %.2f MB, %d goroutines", round*windowsPerRound*structures, float64(heap)/1e6, goroutines)
		if round == 1 {
			firstHeap, firstGoroutines = heap, goroutines
		}
		// A leak of 100 bytes a window would show, and the connections that pools open and close would not.
		if heap > firstHeap+1e6 || goroutines > firstGoroutines+10 {
			t.Errorf("the daemon has grown from %.2f MB and %d goroutines", float64(firstHeap)/1e6, firstGoroutines)
		}
	}
}

func footprint() (heapBytes uint64, goroutines int) {
	runtime.GC()
	runtime.GC() // The second empties the pools.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc, runtime.NumGoroutine()
}
