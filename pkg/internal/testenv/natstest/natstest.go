// Package natstest starts real NATS servers with JetStream on loopback, for tests.
package natstest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/testenv"
)

// Server is a NATS server that keeps its address and its streams through a restart. It stops with the test.
type Server struct {
	URL string
	// StoreDir holds its streams.
	StoreDir string

	t        testing.TB
	address  string
	settings string
	// program is the server's binary, or empty for the one that modald embeds.
	program string
	stop    func()
}

// Linked starts the version of nats-server that modald embeds, inside the test's process. Settings are
// further lines of its settings file, and may replace its empty jetstream block.
func Linked(t testing.TB, settings ...string) *Server {
	t.Helper()
	return start(t, "", settings)
}

// Installed starts the system's nats-server as a process of its own.
func Installed(t testing.TB, settings ...string) *Server {
	t.Helper()
	return start(t, testenv.Program(t, "nats-server"), settings)
}

// Each runs a test against the linked and the installed server.
func Each(t *testing.T, test func(*testing.T, *Server), settings ...string) {
	t.Helper()
	for name, begin := range map[string]func(testing.TB, ...string) *Server{"linked": Linked, "installed": Installed} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, begin(t, settings...))
		})
	}
}

// Cluster starts linked servers that form one JetStream cluster.
func Cluster(t testing.TB, size int) []*Server {
	t.Helper()
	routes := make([]string, size)
	for i := range routes {
		routes[i] = testenv.FreeAddress(t)
	}
	nodes := make([]*Server, size)
	for i := range nodes {
		nodes[i] = Linked(t, fmt.Sprintf("server_name: node%d\nserver_tags: [node%[1]d]", i),
			fmt.Sprintf(`cluster {name: test, listen: %q, routes: ["nats://%s"]}`, routes[i], strings.Join(routes, `", "nats://`)))
	}
	return nodes
}

func start(t testing.TB, program string, settings []string) *Server {
	t.Helper()
	dir := t.TempDir()
	s := &Server{
		StoreDir: filepath.Join(dir, "store"),
		t:        t, address: testenv.FreeAddress(t), settings: filepath.Join(dir, "nats.conf"), program: program,
	}
	s.URL = "nats://" + s.address
	s.Configure(settings...)
	t.Cleanup(s.Stop)
	s.Start()
	return s
}

// Configure replaces the further settings, for the next Start.
func (s *Server) Configure(settings ...string) {
	s.t.Helper()
	text := fmt.Sprintf("listen: %q\nstore_dir: %q\njetstream {}\n%s\n", s.address, s.StoreDir, strings.Join(settings, "\n"))
	if err := os.WriteFile(s.settings, []byte(text), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

// Start starts the server again after Stop, and returns once it listens.
func (s *Server) Start() {
	s.t.Helper()
	launch := s.launchInstalled
	if s.program == "" {
		launch = s.launchLinked
	}
	if err := launch(); err != nil {
		s.t.Fatalf("starting NATS: %v", err)
	}
	testenv.Eventually(s.t, "NATS to listen", func() bool {
		conn, err := net.DialTimeout("tcp", s.address, time.Second)
		return err == nil && conn.Close() == nil
	})
}

func (s *Server) launchLinked() error {
	options, err := server.ProcessConfigFile(s.settings)
	if err != nil {
		return err
	}
	options.NoSigs, options.NoLog = true, true
	running, err := server.NewServer(options)
	if err != nil {
		return err
	}
	running.Start()
	s.stop = func() {
		running.Shutdown()
		running.WaitForShutdown()
	}
	return nil
}

func (s *Server) launchInstalled() error {
	process := testenv.Start(s.t, exec.Command(s.program, "--config", s.settings))
	s.stop = func() { process.Stop(os.Kill) }
	return nil
}

// Stop shuts a linked server down, and kills an installed one.
func (s *Server) Stop() {
	if s.stop != nil {
		s.stop()
		s.stop = nil
	}
}

// Connect returns a connection to url that outlasts restarts of the server and ends with the test.
func Connect(t testing.TB, url string, options ...nats.Option) (*nats.Conn, jetstream.JetStream) {
	t.Helper()
	// The library allows 2 s for a handshake and 5 s for a request, which a crowded machine can exceed.
	const patience = 20 * time.Second
	conn, err := nats.Connect(url, append(options, nats.Timeout(patience), nats.MaxReconnects(-1), nats.ReconnectWait(50*time.Millisecond))...)
	if err != nil {
		t.Fatalf("connecting to NATS: %v", err)
	}
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(patience))
	if err != nil {
		t.Fatal(err)
	}
	return conn, js
}
