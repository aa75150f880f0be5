package testenv

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
)

// PostgresServer is a real server that keeps its address and its data through a restart.
type PostgresServer struct {
	// URL names the database "postgres", as the superuser, who needs no password. Other roles do.
	URL     string
	Address string

	t            testing.TB
	bin, dir     string
	settings     []string
	unprivileged *syscall.Credential
	process      *Process
	databases    atomic.Int64
}

// Postgres starts a server that ends with the test, and returns the URL of its empty database. That takes
// about a second: tests that need many databases share one StartPostgres.
func Postgres(t testing.TB) string {
	t.Helper()
	return StartPostgres(t).URL
}

// StartPostgres starts a server that ends with the test. Each setting is name=value.
func StartPostgres(t testing.TB, settings ...string) *PostgresServer {
	t.Helper()
	s := newPostgres(t, settings)
	initdb := s.command("initdb", "--pgdata=data", "--username=postgres", "--no-sync", "--encoding=UTF8", "--locale=C")
	if output, err := initdb.CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, output)
	}
	const access = "local all postgres trust\nhost all,replication postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n"
	if err := os.WriteFile(filepath.Join(s.dir, "data", "pg_hba.conf"), []byte(access), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Start()
	return s
}

func newPostgres(t testing.TB, settings []string) *PostgresServer {
	t.Helper()
	s := &PostgresServer{t: t, bin: postgresPrograms(t), Address: FreeAddress(t), settings: settings}
	s.URL = s.url("postgres")
	s.makeFolder()
	t.Cleanup(s.Crash)
	return s
}

// postgresPrograms finds the folder of initdb, which Debian and Red Hat keep off PATH.
func postgresPrograms(t testing.TB) string {
	t.Helper()
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	redHat, _ := filepath.Glob("/usr/pgsql-*/bin/initdb")
	initdb, err := filepath.EvalSymlinks(Program(t, append(append([]string{"initdb"}, debian...), redHat...)...))
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Dir(initdb)
}

// makeFolder makes the server's folder. Postgres refuses to run as root, so root hands it to "nobody", who
// could not reach into a t.TempDir.
func (s *PostgresServer) makeFolder() {
	s.t.Helper()
	var err error
	if s.dir, err = os.MkdirTemp("", "modald-postgres-"); err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { os.RemoveAll(s.dir) })
	if os.Geteuid() != 0 {
		return
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		s.t.Fatal(err)
	}
	uid, _ := strconv.Atoi(nobody.Uid)
	gid, _ := strconv.Atoi(nobody.Gid)
	s.unprivileged = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	if err := os.Chown(s.dir, uid, gid); err != nil {
		s.t.Fatal(err)
	}
}

func (s *PostgresServer) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, program), args...)
	cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.unprivileged}
	return cmd
}

func (s *PostgresServer) url(database string) string {
	return fmt.Sprintf("postgres://postgres@%s/%s?sslmode=disable", s.Address, database)
}

// Start starts the server again after Stop or Crash, and returns once it takes connections.
func (s *PostgresServer) Start() {
	s.t.Helper()
	host, port, _ := net.SplitHostPort(s.Address)
	// Without fsync only a crash of the whole machine loses data.
	args := []string{"-D", "data", "-h", host, "-p", port, "-c", "unix_socket_directories=" + s.dir, "-c", "fsync=off"}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	s.process = launch(s.t, s.command("postgres", args...), filepath.Join(s.dir, "log"))
	s.process.Await(s.t, func() bool { return strings.Contains(s.process.Log(), "database system is ready to accept") })
}

// Stop shuts the server down in good order.
func (s *PostgresServer) Stop() { s.process.Stop(syscall.SIGINT) }

// Crash ends the server at once, so that it must recover when it starts again.
func (s *PostgresServer) Crash() {
	if s.process != nil {
		s.process.Stop(syscall.SIGQUIT)
	}
}

// NewDatabase returns the URL of a new, empty database.
func (s *PostgresServer) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprintf("test%d", s.databases.Add(1))
	if output, err := s.Client("createdb", "--maintenance-db", s.URL, name).CombinedOutput(); err != nil {
		t.Fatalf("createdb: %v\n%s", err, output)
	}
	return s.url(name)
}

// SocketFolder is where the server's Unix socket is.
func (s *PostgresServer) SocketFolder() string { return s.dir }

// Run runs statements as the superuser, each by itself, and returns what they print.
func (s *PostgresServer) Run(statements ...string) string {
	s.t.Helper()
	args := []string{"--no-psqlrc", "--tuples-only", "--no-align", "--set=ON_ERROR_STOP=1", s.URL}
	for _, statement := range statements {
		args = append(args, "--command", statement)
	}
	output, err := s.Client("psql", args...).CombinedOutput()
	if err != nil {
		s.t.Fatalf("psql: %v\n%s", err, output)
	}
	return strings.TrimSpace(string(output))
}

// Client prepares one of the server's own client programs, such as psql or pg_dump.
func (s *PostgresServer) Client(program string, args ...string) *exec.Cmd {
	return exec.Command(filepath.Join(s.bin, program), args...)
}
