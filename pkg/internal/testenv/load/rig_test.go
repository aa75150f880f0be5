package load

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/procfs"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

// asNATS makes the test binary run as the NATS server that modald embeds, with the settings that it names.
const asNATS = "MODALD_TEST_AS_NATS"

func TestMain(m *testing.M) {
	if settings := os.Getenv(asNATS); settings != "" {
		running := must(server.NewServer(must(server.ProcessConfigFile(settings))))
		running.Start()
		running.WaitForShutdown()
		return
	}
	m.Run()
}

// rig is a daemon, NATS and Postgres, each in processes of its own. The gateways are in the test's.
type rig struct {
	*testing.T
	structures int
	records    [][][]byte
	// sent counts each structure's messages.
	sent int

	js           jetstream.JetStream
	db           *pgx.Conn
	daemon, nats procfs.Proc
	page         string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func structureID(i int) string { return fmt.Sprintf("bridge-%04d", i) }

func build(t *testing.T) string {
	program := filepath.Join(t.TempDir(), "modald")
	if out, err := exec.Command("go", "build", "-o", program, "github.com/modald/modald/cmd/modald").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func startNATS(t *testing.T) (url string, process procfs.Proc) {
	address := testenv.FreeAddress(t)
	cmd := exec.Command(must(os.Executable()))
	cmd.Env = append(os.Environ(), "GOMAXPROCS=2",
		asNATS+"="+writeFile(t, "nats.conf", fmt.Sprintf("listen: %q\njetstream {store_dir: %q}\n", address, t.TempDir())))
	testenv.Start(t, cmd).Await(t, func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return "nats://" + address, must(procfs.NewProc(cmd.Process.Pid))
}

func newRig(t *testing.T, structures int, records [][][]byte, channels []string) *rig {
	if _, err := procfs.Self(); err != nil {
		t.Skip("measuring processes needs /proc:", err)
	}
	natsURL, nats := startNATS(t)
	database, listen := testenv.StartPostgres(t, "fsync=on"), testenv.FreeAddress(t)
	// The stream holds half a window, so that it drops old messages as it does in service, and the disk need not be large.
	var settings strings.Builder
	fmt.Fprintf(&settings, "data_dir: data\nnats: {url: %q, stream: {max_bytes: %d}}\ndatabase: {url: %q}\nhttp: {listen: %q}\nlog: {level: warn}\nstructures:\n",
		natsURL, max(structures**windowSeconds/2, 3*leadMessages)*len(records[0][1]), database.URL, listen)
	for i := range structures {
		fmt.Fprintf(&settings, "  - {id: %s, rate_hz: %d, channels: [%s], environment: [deck_temp], band_hz: [1, 15], window: %ds}\n",
			structureID(i), rateHz, strings.Join(channels, ", "), *windowSeconds)
	}
	cmd := exec.Command(*program, "run", "-c", writeFile(t, "modald.yaml", settings.String()))
	cmd.Env = append(os.Environ(), "GOMAXPROCS=2")
	process := testenv.Start(t, cmd)
	t.Cleanup(func() {
		if log := process.Log(); log != "" {
			t.Logf("the daemon's warnings: %.2000s", log)
		}
	})
	conn, _ := natstest.Connect(t, natsURL)
	r := &rig{
		T: t, structures: structures, records: records, page: "http://" + listen, daemon: must(procfs.NewProc(cmd.Process.Pid)), nats: nats,
		js: must(jetstream.New(conn, jetstream.WithPublishAsyncMaxPending(leadMessages))), db: must(pgx.Connect(t.Context(), database.URL)),
	}
	process.Await(t, func() bool { return r.metrics("modald_structures_owned", "modald_nats_up") == float64(structures+1) })
	return r
}

// waiting counts the messages that NATS has yet to send to the daemon.
func (r *rig) waiting() (messages int) {
	for consumer := range must(r.js.Stream(r.Context(), "SHM")).ListConsumers(r.Context()).Info() {
		messages += int(consumer.NumPending)
	}
	return messages
}

// await polls. It is patient, since the work of thousands of windows may stand in between.
func (r *rig) await(what string, done func() bool) {
	for deadline := time.Now().Add(15 * time.Minute); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("waiting for %s", what)
		}
	}
}

// awaitAllRead asks NATS first, since a scrape of a large fleet would add to the daemon's CPU.
func (r *rig) awaitAllRead() {
	r.await("the daemon to read every message", func() bool {
		return r.waiting() == 0 && r.metrics("modald_messages_total") == float64(r.sent*r.structures)
	})
}

func (r *rig) number(query string) (n float64) {
	if err := r.db.QueryRow(r.Context(), query).Scan(&n); err != nil {
		r.Fatal(err)
	}
	return n
}

// metrics sums all series of the daemon's metrics with these names. It is zero until the daemon answers.
func (r *rig) metrics(names ...string) (sum float64) {
	response, err := http.Get(r.page + "/metrics")
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	for line := range strings.Lines(string(must(io.ReadAll(response.Body)))) {
		if slices.Contains(names, line[:strings.IndexAny(line, "{ ")]) {
			sum += must(strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndex(line, " "):]), 64))
		}
	}
	return sum
}

// cost is what some work took, in seconds: by the wall clock, and of each party's CPU.
type cost struct{ wall, daemon, nats, postgres float64 }

func (r *rig) measure(work func()) cost {
	before, began := r.spent(), time.Now()
	work()
	after := r.spent()
	return cost{time.Since(began).Seconds(), after.daemon - before.daemon, after.nats - before.nats, after.postgres - before.postgres}
}

func (r *rig) spent() cost {
	c := cost{daemon: must(r.daemon.Stat()).CPUTime(), nats: must(r.nats.Stat()).CPUTime()}
	postmaster := must(must(procfs.NewProc(int(r.db.PgConn().PID()))).Stat()).PPID
	for _, p := range must(procfs.AllProcs()) {
		if stat, err := p.Stat(); err == nil && (stat.PID == postmaster || stat.PPID == postmaster) {
			const ticksPerSecond = 100
			c.postgres += stat.CPUTime() + float64(stat.CUTime+stat.CSTime)/ticksPerSecond
		}
	}
	return c
}
