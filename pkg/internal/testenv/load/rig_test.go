package load

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/procfs"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

// rig is a daemon in a process of its own, Postgres in others, and NATS in the test's, beside the gateways.
type rig struct {
	*testing.T
	structures int
	js         jetstream.JetStream
	db         *pgx.Conn
	daemon     procfs.Proc
	page       string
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

func newRig(t *testing.T, program string, structures int, channels []string) *rig {
	if _, err := procfs.Self(); err != nil {
		t.Skip("measuring processes needs /proc:", err)
	}
	server, database, listen := natstest.Linked(t), testenv.StartPostgres(t, "fsync=on"), testenv.FreeAddress(t)
	// The stream is small, so that it drops old messages as it does in service, and the disk need not be large.
	settings := fmt.Sprintf("data_dir: data\nnats: {url: %q, stream: {max_bytes: 1GiB}}\ndatabase: {url: %q}\nhttp: {listen: %q}\nlog: {level: warn}\nstructures:\n",
		server.URL, database.URL, listen)
	for i := range structures {
		settings += fmt.Sprintf("  - {id: %s, rate_hz: %d, channels: [%s], environment: [deck_temp], band_hz: [1, 15], window: %ds}\n",
			structureID(i), rateHz, strings.Join(channels, ", "), windowSeconds)
	}
	path := filepath.Join(t.TempDir(), "modald.yaml")
	if err := os.WriteFile(path, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(program, "run", "-c", path)
	cmd.Env = append(os.Environ(), "GOMAXPROCS=2")
	process := testenv.Start(t, cmd)
	t.Cleanup(func() { t.Logf("the daemon's warnings: %.2000s", process.Log()) })
	conn, _ := natstest.Connect(t, server.URL)
	r := &rig{T: t, structures: structures, page: "http://" + listen, daemon: must(procfs.NewProc(cmd.Process.Pid)),
		js: must(jetstream.New(conn, jetstream.WithPublishAsyncMaxPending(2*structures))), db: must(pgx.Connect(t.Context(), database.URL))}
	process.Await(t, func() bool { readers, _ := r.readers(); return readers == structures })
	return r
}

// readers counts the daemon's consumers, and the messages that they have not been given.
func (r *rig) readers() (count int, waiting uint64) {
	stream, err := r.js.Stream(r.Context(), "SHM")
	if err != nil {
		return 0, 0
	}
	for consumer := range stream.ListConsumers(r.Context()).Info() {
		count, waiting = count+1, waiting+consumer.NumPending
	}
	return count, waiting
}

// await polls. It is patient, since the work of a thousand windows may stand in between.
func (r *rig) await(what string, done func() bool) {
	for deadline := time.Now().Add(15 * time.Minute); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("waiting for %s", what)
		}
	}
}

func (r *rig) awaitBacklog(secondsOfSamples int) {
	r.await("the daemon to read the stream", func() bool { _, waiting := r.readers(); return waiting <= uint64(secondsOfSamples*r.structures) })
}

func (r *rig) number(query string) (n float64) {
	if err := r.db.QueryRow(r.Context(), query).Scan(&n); err != nil {
		r.Fatal(err)
	}
	return n
}

// losses returns the daemon's metrics of refusals, drops and gaps that are not zero.
func (r *rig) losses() (lines []string) {
	response := must(http.Get(r.page + "/metrics"))
	defer response.Body.Close()
	for line := range strings.Lines(string(must(io.ReadAll(response.Body)))) {
		for _, name := range []string{"modald_messages_refused", "modald_samples_dropped", "modald_stream_gaps"} {
			if strings.HasPrefix(line, name) && !strings.HasSuffix(line, " 0\n") {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// cost is what some work took, in seconds: by the wall clock, and of each party's CPU.
type cost struct{ wall, daemon, nats, postgres float64 }

func (c cost) String() string {
	return fmt.Sprintf("wall %.1f s; CPU: daemon %.1f s, NATS and gateways %.1f s, Postgres %.1f s", c.wall, c.daemon, c.nats, c.postgres)
}

func (r *rig) measure(work func()) cost {
	before, began := r.spent(), time.Now()
	work()
	after := r.spent()
	return cost{time.Since(began).Seconds(), after.daemon - before.daemon, after.nats - before.nats, after.postgres - before.postgres}
}

func (r *rig) spent() cost {
	c := cost{daemon: must(r.daemon.Stat()).CPUTime(), nats: must(must(procfs.Self()).Stat()).CPUTime()}
	postmaster := must(must(procfs.NewProc(int(r.db.PgConn().PID()))).Stat()).PPID
	for _, p := range must(procfs.AllProcs()) {
		if stat, err := p.Stat(); err == nil && (stat.PID == postmaster || stat.PPID == postmaster) {
			const ticksPerSecond = 100
			c.postgres += stat.CPUTime() + float64(stat.CUTime+stat.CSTime)/ticksPerSecond
		}
	}
	return c
}
