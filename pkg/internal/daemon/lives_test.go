package daemon_test

import (
	"fmt"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

// lifeWindows is how often the life of a bridge repeats.
const lifeWindows = 30

// life is what befalls a bridge as it sends a message. It is struck, damaged and mended again and again, so
// that alerts fire and resolve.
func life(message int) signal.Conditions {
	window, conditions := message/messagesPerWindow, signal.Mild()
	if window >= lifeWindows && window%lifeWindows < 12 {
		conditions = damaged
	}
	// Strikes that came with every damage would be so many in a day that they counted as usual.
	const livesPerStrike = 4
	if message%(livesPerStrike*lifeWindows*messagesPerWindow) == lifeWindows*messagesPerWindow {
		conditions.Shaking = struck.Shaking
	}
	return conditions
}

// fleet publishes the same lives to whichever site it is given.
type fleet struct {
	gateways []*gateway
	// sent counts each gateway's messages.
	sent int
}

func structureIDs(n int) []string {
	ids := make([]string, n)
	for i := range ids {
		ids[i] = fmt.Sprintf("bridge%d", i+1)
	}
	return ids
}

// newLivesSite has rules for all that befalls its bridges. That of shocks is among the defaults.
func newLivesSite(t *testing.T, structures int) *site {
	s := newSite(t)
	for _, id := range structureIDs(structures) {
		s.structures = append(s.structures, bridgeSettings(id, dropRule+", {name: sudden-drop}"))
	}
	return s
}

func newFleet(s *site, structures int) *fleet {
	f := &fleet{}
	for i, id := range structureIDs(structures) {
		f.gateways = append(f.gateways, s.gateway(id, uint64(i+1)))
	}
	return f
}

// advance publishes until each gateway has sent so many messages.
func (f *fleet) advance(messages int) {
	for ; f.sent < messages; f.sent++ {
		for _, g := range f.gateways {
			g.site.must(g.trySend(1, life(f.sent)))
		}
	}
}

// awaitAll waits for as long as windows keep coming.
func (s *site) awaitAll(windows int) {
	s.Helper()
	for stored := 0; stored < windows; stored = s.count("window_results") {
		testenv.Eventually(s, fmt.Sprintf("more than %d of %d windows", stored, windows), func() bool { return s.count("window_results") > stored })
	}
}

// undisturbedRun sets one daemon to work in the background, and returns a function that waits for its results.
func undisturbedRun(t *testing.T, databaseURL string, structures, windows int) func() []string {
	s := newLivesSite(t, structures)
	s.databaseURL = databaseURL
	s.start()
	newFleet(s, structures).advance(windows * messagesPerWindow)
	return func() []string { return s.wholeLives(structures * windows) }
}

func (s *site) wholeLives(windows int) []string {
	s.Helper()
	s.awaitAll(windows)
	if s.count("alert_history WHERE ended_at IS NOT NULL") == 0 || s.count("alert_history WHERE rule = 'shock'") == 0 {
		s.Fatal("the undisturbed run lacks a shock, or an alert that fires and resolves")
	}
	return s.results()
}

func TestClusterLosesANode(t *testing.T) {
	t.Parallel()
	const structures, windows = 2, 60
	nodes := natstest.Cluster(t, 3)
	want := undisturbedRun(t, "", structures, windows)
	s := newLivesSite(t, structures)
	s.natsURL, s.nats = nodes[0].URL+","+nodes[1].URL+","+nodes[2].URL, "stream: {replicas: 3}"
	s.start()
	bridges := newFleet(s, structures)
	bridges.advance(windows*messagesPerWindow/2 + 1)

	_, js := s.connect()
	var leader string
	testenv.Eventually(t, "the stream to name its leader", func() bool {
		if stream, err := js.Stream(t.Context(), "SHM"); err == nil && stream.CachedInfo().Cluster != nil {
			leader = stream.CachedInfo().Cluster.Leader
		}
		return leader != ""
	})
	nodes[leader[len(leader)-1]-'0'].Stop()
	bridges.advance(windows * messagesPerWindow)
	s.awaitAll(structures * windows)
	s.expectResults(want())
	if gaps := s.count("stream_gaps"); gaps != 0 {
		t.Errorf("%d gaps were recorded", gaps)
	}
	t.Logf("%d windows and %d alerts equal the undisturbed run", s.count("window_results"), s.count("alert_history"))
}
