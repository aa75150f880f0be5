package daemon_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

var studyFaults = flag.Int("faults", 1000, "how many faults TestStudyFaults causes")

func init() {
	// Two structures then make a crowd, so that a daemon of the fault run keeps starting and ending sweeps.
	if os.Getenv(asModald) != "" {
		stream.CrowdSize = 2
	}
}

// faultKinds says how many in a hundred faults are of each kind. Every run has at least one of each.
var faultKinds = []struct {
	name    string
	percent int
	cause   func(*faultRun)
}{
	{"Postgres crashes", 4, (*faultRun).crashPostgres},
	{"read-only spells", 4, (*faultRun).readOnlySpell},
	{"promoted standbys", 2, (*faultRun).promoteStandby},
	{"NATS crashes", 4, (*faultRun).crashNATS},
	{"freezes", 10, (*faultRun).freeze},
	{"kills", 76, (*faultRun).kill},
}

const (
	faultLease = time.Second
	// faultLead is how many windows of each structure the gateways may be ahead of the database. It keeps work
	// in hand for each fault, and makes the daemons recover from the faults as they come.
	faultLead = 6
)

func TestFaults(t *testing.T) {
	t.Parallel()
	runFaults(t, 12, 4, 60)
}

func TestStudyFaults(t *testing.T) {
	testenv.Study(t)
	// Each fault meets about two new windows, over all six structures.
	runFaults(t, *studyFaults, 6, max(2, *studyFaults/3/lifeWindows)*lifeWindows)
}

// faultRun is three daemons, NATS and two Postgres servers, each a real process. Its own site only looks on.
type faultRun struct {
	*site
	random  *rand.Rand
	bridges *fleet
	windows int
	// machine is what each daemon's site is a peer of.
	machine        *site
	daemons        []*process
	natsd          *natstest.Server
	primary, spare *testenv.PostgresServer
	// lostWindows counts the windows that promoted standbys have lacked.
	lostWindows int
}

func runFaults(t *testing.T, faults, structures, windows int) {
	r := &faultRun{
		site: newLivesSite(t, structures), random: rand.New(rand.NewPCG(5, 1)),
		natsd: natstest.Installed(t), primary: testenv.StartPostgres(t), windows: windows,
	}
	r.spare = r.primary.Standby()
	r.spare.Crash()
	want := undisturbedRun(t, testenv.Postgres(t), structures, windows)
	r.natsURL, r.databaseURL, r.database = r.natsd.URL, r.primary.WithHosts(r.primary.URL, r.primary, r.spare), fmt.Sprint("lease: ", faultLease)
	r.machine = r.peer()
	r.databaseURL = r.primary.URL
	for range 3 {
		r.daemons = append(r.daemons, r.machine.peer().spawn())
	}
	r.bridges = newFleet(r.site, structures)

	plan, summary := r.plan(faults)
	busy := 0
	for i, fault := range plan {
		r.awaitAll(structures * (r.bridges.sent/messagesPerWindow - faultLead))
		// Each fault comes at a random moment of the work that new samples bring.
		r.bridges.advance((i + 1) * (windows - 2) * messagesPerWindow / len(plan))
		time.Sleep(r.upTo(30 * time.Millisecond))
		if r.count("window_results") < structures*(r.bridges.sent/messagesPerWindow) {
			busy++
		}
		fault(r)
	}
	r.bridges.advance(windows * messagesPerWindow)
	r.awaitAll(structures * windows)
	r.expectResults(want())
	if gaps := r.rows("SELECT structure, kind, detail FROM stream_gaps"); len(gaps) > 0 {
		t.Errorf("nothing was lost, yet these gaps were recorded: %v", gaps)
	}
	for _, p := range r.daemons {
		r.expectNoPanic(p)
	}
	t.Logf("%d faults: %s. %d met unfinished work, and the standbys lacked %d windows", len(plan), summary, busy, r.lostWindows)
	t.Logf("%d windows, %d modes, %d levels, %d shocks and %d alerts equal the undisturbed run", r.count("window_results"),
		r.count("modal_posteriors"), r.count("channel_levels"), r.count("shocks"), r.count("alert_history"))
}

// plan returns the faults in a random order, and says how many there are of each kind.
func (r *faultRun) plan(faults int) (plan []func(*faultRun), summary string) {
	var counts []string
	for i, kind := range faultKinds {
		count := max(1, faults*kind.percent/100)
		if i == len(faultKinds)-1 {
			count = max(1, faults-len(plan))
		}
		plan = append(plan, slices.Repeat([]func(*faultRun){kind.cause}, count)...)
		counts = append(counts, fmt.Sprint(count, " ", kind.name))
	}
	r.random.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	return plan, strings.Join(counts, ", ")
}

func (r *faultRun) upTo(most time.Duration) time.Duration {
	return time.Duration(r.random.Int64N(int64(most)))
}

func (r *faultRun) expectNoPanic(p *process) {
	if log := p.Log(); strings.Contains(log, "a bug in modald") || strings.Contains(log, "panic:") {
		r.Errorf("a daemon panicked:\n%s", log)
	}
}

// kill ends a daemon. One time in three its successor is on a new machine, and must wait for the lease to lapse.
func (r *faultRun) kill() {
	i := r.random.IntN(len(r.daemons))
	p := r.daemons[i]
	p.signal(syscall.SIGKILL)
	p.Stop(os.Kill)
	r.expectNoPanic(p)
	machine := p.site
	if r.random.IntN(3) == 0 {
		machine = r.machine.peer()
	}
	r.daemons[i] = machine.spawn()
	machine.awaitStatus("/readyz", http.StatusOK)
}

// freeze stops a daemon for longer than its lease, so that it wakes with work in hand that is no longer its
// own. Other faults go on meanwhile, and may kill it.
func (r *faultRun) freeze() {
	p := r.daemons[r.random.IntN(len(r.daemons))]
	p.signal(syscall.SIGSTOP)
	time.AfterFunc(faultLease+r.upTo(2*faultLease), func() { _ = p.cmd.Process.Signal(syscall.SIGCONT) })
}

func (r *faultRun) crashNATS() {
	r.natsd.Stop()
	r.natsd.Start()
}

func (r *faultRun) crashPostgres() {
	r.primary.Crash()
	r.primary.Start()
}

// readOnlySpell ends every session in the spell, and then lets only new ones write, as a failover may.
func (r *faultRun) readOnlySpell() {
	r.primary.Run("ALTER DATABASE postgres SET default_transaction_read_only = on",
		"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'postgres' AND pid <> pg_backend_pid()")
	time.Sleep(faultLease/4 + r.upTo(faultLease))
	r.primary.Run("SET default_transaction_read_only = off", "ALTER DATABASE postgres RESET default_transaction_read_only")
}

// promoteStandby fails over to a standby that lacks the last commits. The old primary is gone, or else stays
// up, read-only and out of date.
func (r *faultRun) promoteStandby() {
	r.spare.Follow(r.primary)
	r.spare.CutOff()
	r.bridges.advance(min(r.bridges.sent+messagesPerWindow, r.windows*messagesPerWindow))
	r.awaitAll(len(r.bridges.gateways) * (r.bridges.sent / messagesPerWindow))
	r.lostWindows += len(r.bridges.gateways) * (r.bridges.sent / messagesPerWindow)
	if r.random.IntN(2) == 0 {
		r.primary.Crash()
	} else {
		r.primary.SetReadOnly(true)
	}
	kept, _ := strconv.Atoi(r.spare.Run("SELECT count(*) FROM window_results"))
	r.lostWindows -= kept
	r.spare.Promote()
	r.primary, r.spare = r.spare, r.primary
	r.must(r.db.Close())
	r.databaseURL, r.db = r.primary.URL, nil
}
