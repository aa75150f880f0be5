package store

import (
	"errors"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"
)

func TestPostgres(t *testing.T) {
	t.Parallel()
	// A server's own time zone and date style must not show through.
	server := testenv.StartPostgres(t, "timezone=Asia/Kathmandu", "datestyle=SQL,DMY")
	runSuite(t, func(t *testing.T) Location { return Location{URL: server.NewDatabase(t)} })
	for name, test := range map[string]func(*testing.T, *testenv.PostgresServer, Location){
		"daemons start together": testConcurrentMigration,
		"a peer freezes":         testFrozenPeer,
		"the server freezes":     testFrozenServer,
		"the server crashes":     testCrash,
		"the disk fills":         testPostgresDiskFull,
		"the password is wrong":  testWrongPassword,
		"a read-only spell":      testReadOnlySpell,
		"a standby is promoted":  testPromotedStandby,
		"the first host hangs":   testFirstHostHangs,
		"libpq's parameters":     testLibpqParameters,
		"through PgBouncer":      testPgBouncer,
	} {
		t.Run(name, func(t *testing.T) { test(t, server, Location{URL: server.NewDatabase(t)}) })
	}
}

func testConcurrentMigration(t *testing.T, _ *testenv.PostgresServer, at Location) {
	_, err := Attach(background, at)
	failsWith(t, err, "no modald tables")
	var daemons sync.WaitGroup
	for range 3 {
		daemons.Go(func() {
			if s, err := Open(background, at); err != nil {
				t.Error(err)
			} else {
				s.Close()
			}
		})
	}
	daemons.Wait()
	same(t, "versions applied twice", newFixture(t, at).table("SELECT version_id FROM "+versionTable+" GROUP BY 1 HAVING count(*) > 1"), "")
}

func testFrozenPeer(t *testing.T, _ *testenv.PostgresServer, at Location) {
	f := newFixture(t, at)
	same(t, "the default", f.table("SHOW idle_in_transaction_session_timeout"), "10s")
	f.acquire("a", "mast")
	f.beat("a", 0)
	f.beat("b", time.Hour)
	tx, err := opened(t, Open, Location{URL: at.URL + "&idle_in_transaction_session_timeout=0"}).write.Begin()
	succeed(t, err)
	succeed(t, (&commit{Step: Step{Number: 1}, ctx: background, tx: tx, now: f.now, structure: "bridge"}).fence(f.lease.Epoch))
	same(t, "what b takes without waiting", f.acquire("b", "bridge", "mast"), []Lease{{"mast", "b", 2}})

	_, err = tx.Exec("SET idle_in_transaction_session_timeout = '50ms'")
	succeed(t, err)
	testenv.Eventually(t, "the server to end the frozen session", func() bool { return len(f.acquire("b", "bridge")) == 1 })
	if tx.Commit() == nil {
		t.Error("the frozen peer committed after it woke")
	}
	f.isFencedOff()
}

// testFrozenServer reaches the server through a relay that stops passing answers on.
func testFrozenServer(t *testing.T, _ *testenv.PostgresServer, at Location) {
	address, err := url.Parse(at.URL)
	succeed(t, err)
	var frozen sync.RWMutex
	address.Host = relay(t, address.Host, &frozen)
	f := newFixture(t, Location{URL: address.String()})
	f.commit(randomStep(1))

	frozen.Lock()
	f.timeout = 100 * time.Millisecond
	_, beatErr := f.Heartbeat(background, "a", time.Hour)
	_, loadErr := f.Load(background, "bridge")
	errs := []error{beatErr, loadErr, f.try(randomStep(2)), f.Ping(background)}
	frozen.Unlock()
	for _, err := range errs {
		same(t, "errNoAnswer", errors.Is(err, errNoAnswer), true)
	}
	f.timeout = callTimeout
	f.commit(randomStep(2))
}

type gatedWriter struct {
	io.Writer
	gate *sync.RWMutex
}

func (w gatedWriter) Write(p []byte) (int, error) {
	w.gate.RLock()
	defer w.gate.RUnlock()
	return w.Writer.Write(p)
}

func relay(t *testing.T, target string, gate *sync.RWMutex) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	succeed(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			if far, err := net.Dial("tcp", target); err == nil {
				go func() { io.Copy(far, near); far.Close() }()
				go func() { io.Copy(gatedWriter{near, gate}, far); near.Close() }()
			}
		}
	}()
	return listener.Addr().String()
}

func testCrash(t *testing.T, server *testenv.PostgresServer, at Location) {
	f := newFixture(t, at)
	f.commit(randomStep(1))
	server.Crash()
	commitErr := f.try(randomStep(2))
	server.Start()
	failsWith(t, commitErr, "storing results of bridge")
	f.commitAfterRestart(randomStep(2))
	same(t, "windows", len(f.history()), 2)
}

// commitAfterRestart tries until the store writes, under the same lease, and reads again. A session that was used
// within the last second is not pinged first, so the first call of each kind may meet a dead one.
func (f *fixture) commitAfterRestart(step Step) {
	f.t.Helper()
	testenv.Eventually(f.t, "a commit after a restart", func() bool { return f.try(step) == nil })
	testenv.Eventually(f.t, "a read after a restart", func() bool {
		_, err := f.Load(background, "bridge")
		return err == nil
	})
}

func testPostgresDiskFull(t *testing.T, _ *testenv.PostgresServer, at Location) {
	dir, fill := testenv.SmallDisk(t, 4<<20)
	// Only root gets this far, and its server runs as "nobody".
	succeed(t, os.Chmod(filepath.Dir(dir), 0o755))
	succeed(t, exec.Command("chown", "nobody", dir).Run())
	f := newFixture(t, at)
	for _, statement := range []string{"CREATE TABLESPACE small LOCATION '" + dir + "'", "ALTER TABLE modes SET TABLESPACE small"} {
		succeed(t, f.exec(background, "testing", f.write, statement))
	}
	free := fill()
	failsWith(t, f.try(randomStep(1)), "disk is full")
	free()
	f.commit(randomStep(1))
	same(t, "windows", len(f.history()), 1)
	// The server could not recover from a later crash without the disk.
	for _, statement := range []string{"DROP TABLE modes CASCADE", "DROP TABLESPACE small", "CHECKPOINT"} {
		succeed(t, f.exec(background, "testing", f.write, statement))
	}
}

func testWrongPassword(t *testing.T, _ *testenv.PostgresServer, at Location) {
	// The server quotes the user's name, and here that is the password too.
	_, err := Open(background, Location{URL: strings.Replace(at.URL, "postgres@", "correct-horse:correct-horse@", 1)})
	failsWith(t, err, "password authentication failed")
	same(t, "the error holds the password", strings.Contains(err.Error(), "horse"), false)
}
