package daemon_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

// faultPlan says how large a fault run is.
type faultPlan struct {
	structures, windows int
	kills, freezes      int
	postgresRestarts    int
	natsRestarts        int
}

func TestFaults(t *testing.T) {
	t.Parallel()
	runFaults(t, faultPlan{structures: 3, windows: 60, kills: 8, freezes: 1, postgresRestarts: 1, natsRestarts: 1})
}

func TestStudyFaults(t *testing.T) {
	testenv.Study(t)
	runFaults(t, faultPlan{structures: 6, windows: 600, kills: 120, freezes: 12, postgresRestarts: 6, natsRestarts: 6})
}

// life is what befalls a bridge: it is damaged and mended again and again, so that alerts fire and resolve.
func life(window int) signal.Conditions {
	if window >= 30 && window%30 < 12 {
		return damaged
	}
	return signal.Mild()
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
			g.site.must(g.trySend(1, life(f.sent/messagesPerWindow)))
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

func undisturbedRun(t *testing.T, databaseURL string, structures, windows int) []string {
	s := newSite(t, structureIDs(structures)...)
	s.databaseURL = databaseURL
	defer s.start().stop()
	newFleet(s, structures).advance(windows * messagesPerWindow)
	s.awaitAll(structures * windows)
	if s.count("alert_history WHERE ended_at IS NOT NULL") == 0 {
		t.Fatal("the undisturbed run has no alert that fires and resolves")
	}
	return s.results()
}

// faultRun is three daemons, NATS and Postgres, each a real process.
type faultRun struct {
	*site
	random   *rand.Rand
	daemons  []*process
	natsd    *natstest.Server
	postgres *testenv.PostgresServer
}

func runFaults(t *testing.T, plan faultPlan) {
	r := &faultRun{
		site: newSite(t, structureIDs(plan.structures)...), random: rand.New(rand.NewPCG(5, 1)),
		natsd: natstest.Installed(t), postgres: testenv.StartPostgres(t),
	}
	want := undisturbedRun(t, r.postgres.NewDatabase(t), plan.structures, plan.windows)
	r.natsURL, r.databaseURL, r.database = r.natsd.URL, r.postgres.NewDatabase(t), "lease: 1s"
	for range 3 {
		r.daemons = append(r.daemons, r.peer().spawn())
	}
	faults := slices.Concat(slices.Repeat([]func(){r.kill}, plan.kills), slices.Repeat([]func(){r.freeze}, plan.freezes),
		slices.Repeat([]func(){r.restartPostgres}, plan.postgresRestarts), slices.Repeat([]func(){r.restartNATS}, plan.natsRestarts))
	r.random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })

	bridges, busy := newFleet(r.site, plan.structures), 0
	for i, fault := range faults {
		// Each fault comes at a random moment of the work that new samples bring.
		before := r.count("window_results")
		bridges.advance((i + 1) * plan.windows * messagesPerWindow / len(faults))
		testenv.Eventually(t, "work to be under way", func() bool { return r.count("window_results") > max(before, 0) || r.caughtUp(bridges) })
		time.Sleep(time.Duration(r.random.Int64N(int64(20 * time.Millisecond))))
		if !r.caughtUp(bridges) {
			busy++
		}
		fault()
	}
	r.awaitAll(plan.structures * plan.windows)
	r.expectResults(want)
	if gaps := r.rows("SELECT structure, kind, detail FROM stream_gaps"); len(gaps) > 0 {
		t.Errorf("nothing was lost, yet these gaps were recorded: %v", gaps)
	}
	t.Logf("%+v; %d of %d faults met unfinished work; %d windows, %d modes and %d alerts equal the undisturbed run",
		plan, busy, len(faults), r.count("window_results"), r.count("modal_posteriors"), r.count("alert_history"))
}

func (r *faultRun) caughtUp(bridges *fleet) bool {
	return r.count("window_results") == len(bridges.gateways)*(bridges.sent/messagesPerWindow)
}

// kill ends a daemon. One time in three its successor is on a new machine, and must wait for the lease to lapse.
func (r *faultRun) kill() {
	i := r.random.IntN(len(r.daemons))
	p := r.daemons[i]
	p.signal(syscall.SIGKILL)
	p.Stop(os.Kill)
	if strings.Contains(p.Log(), "a bug in modald") {
		r.Errorf("a daemon panicked:\n%s", p.Log())
	}
	machine := p.site
	if r.random.IntN(3) == 0 {
		machine = r.peer()
	}
	r.daemons[i] = machine.spawn()
	machine.awaitStatus("/readyz", http.StatusOK)
}

// freeze stops a daemon for longer than its lease, so that it wakes with work in hand that is no longer its own.
func (r *faultRun) freeze() {
	p := r.daemons[r.random.IntN(len(r.daemons))]
	p.signal(syscall.SIGSTOP)
	time.Sleep(time.Second + time.Duration(r.random.Int64N(int64(2*time.Second))))
	p.signal(syscall.SIGCONT)
}

func (r *faultRun) restartPostgres() {
	r.postgres.Crash()
	r.postgres.Start()
}

func (r *faultRun) restartNATS() {
	r.natsd.Stop()
	r.natsd.Start()
}

func TestClusterLosesANode(t *testing.T) {
	t.Parallel()
	const structures, windows = 2, 60
	nodes := natstest.Cluster(t, 3)
	want := undisturbedRun(t, "", structures, windows)
	s := newSite(t, structureIDs(structures)...)
	s.natsURL, s.nats = nodes[0].URL+","+nodes[1].URL+","+nodes[2].URL, "stream: {replicas: 3}"
	s.start()
	bridges := newFleet(s, structures)
	bridges.advance(windows*messagesPerWindow/2 + 1)

	_, js := s.connect()
	stream, err := js.Stream(t.Context(), "SHM")
	s.must(err)
	leader := stream.CachedInfo().Cluster.Leader
	nodes[leader[len(leader)-1]-'0'].Stop()
	bridges.advance(windows * messagesPerWindow)
	s.awaitAll(structures * windows)
	s.expectResults(want)
	if gaps := s.count("stream_gaps"); gaps != 0 {
		t.Errorf("%d gaps were recorded", gaps)
	}
	t.Logf("%d windows and %d alerts equal the undisturbed run", s.count("window_results"), s.count("alert_history"))
}
