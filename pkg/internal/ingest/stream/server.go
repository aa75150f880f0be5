package stream

import (
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/modald/modald/pkg/wire"
)

const (
	// ownUser is the daemon on its embedded server. No user of the settings can have this name.
	ownUser = "$modald"
	// ownInbox keeps replies to the daemon, samples among them, out of _INBOX, which gateways may read.
	ownInbox = "_MODALD"
	// fullDiskBytes is the free space below which the next message may not fit.
	fullDiskBytes = wire.MaxBytes
	// mendInterval is the least time between two starts of a server that could not write.
	mendInterval = 5 * time.Second
)

// Server is the embedded NATS server, with JetStream.
type Server struct {
	dir      string
	lock     *flock.Flock
	log      *slog.Logger
	password string
	reloaded atomic.Pointer[time.Time]

	mu  sync.Mutex
	cfg Options
	// running is nil if the server could not be started again.
	running *server.Server
	started time.Time
}

// StartServer starts a server that keeps its streams under dataDir, and returns once it listens.
// On a full disk it returns at once, and the server starts later.
func StartServer(cfg Options, dataDir string, log *slog.Logger) (*Server, error) {
	dir := filepath.Join(dataDir, "nats")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("data_dir cannot be written: %w", err)
	}
	s := &Server{dir: dir, lock: flock.New(filepath.Join(dir, "lock")), log: log, password: rand.Text(), cfg: cfg}
	switch locked, err := s.lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("data_dir cannot be written: %w", err)
	case !locked:
		return nil, fmt.Errorf("another modald is running on %s; give each daemon a data_dir of its own, "+
			"and set nats.url and database.url if they are to share the work", dataDir)
	}
	if s.diskFull() {
		return s, nil // Recovering a stream writes to it, so mend makes the start once there is room.
	}
	if err := s.start(); err != nil {
		return nil, errors.Join(err, s.lock.Unlock())
	}
	return s, nil
}

func (s *Server) start() error {
	// The server reports a port in use only in its log, and after it has read all its streams.
	var err error
	if s.cfg.Listen, err = claimPort("nats.listen", s.cfg.Listen); err != nil {
		return err
	}
	if s.cfg.MQTTListen, err = claimPort("nats.mqtt_listen", s.cfg.MQTTListen); err != nil {
		return err
	}
	running, err := server.NewServer(s.options(s.cfg))
	if err != nil {
		return fmt.Errorf("starting the embedded NATS server: %w", err)
	}
	logger := &serverLog{log: s.log}
	running.SetLoggerV2(logger, false, false, false)
	s.started = time.Now()
	running.Start()
	for !running.ReadyForConnections(troubleInterval) || logger.fatal.Load() != nil {
		if fatal := logger.fatal.Load(); fatal != nil {
			running.Shutdown()
			return fmt.Errorf("starting the embedded NATS server: %s", *fatal)
		}
	}
	s.running = running
	return nil
}

// claimPort checks that address is free, and returns it with a port of 0 replaced by a free one.
func claimPort(key, address string) (string, error) {
	if address == "" {
		return "", nil
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return address, fmt.Errorf("%s: %w; stop what is using it, or choose another address", key, err)
	}
	host, _, _ := net.SplitHostPort(address)
	return net.JoinHostPort(host, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)), listener.Close()
}

// Addresses returns where the server listens for NATS and, if it does, for MQTT.
func (s *Server) Addresses() (natsAddress, mqttAddress string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cfg.Listen, s.cfg.MQTTListen
}

// Reload applies the users and certificates of cfg. Connections of users that are gone are closed.
func (s *Server) Reload(cfg Options) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.cfg
	next.User, next.Password, next.Gateways, next.ServerTLS = cfg.User, cfg.Password, cfg.Gateways, cfg.ServerTLS
	// A server with no users drops every client that has given a name when it reloads, so it does so only at need.
	if s.running != nil && (s.users(s.cfg) != nil || s.users(next) != nil || next.ServerTLS != nil) {
		s.reloaded.Store(new(time.Now()))
		if err := s.running.ReloadOptions(s.options(next)); err != nil {
			return fmt.Errorf("reloading the embedded NATS server: %w", err)
		}
	}
	s.cfg = next
	return nil
}

// justReloaded tells whether a reload explains the end of a connection. A request that it cut off fails only a whole
// requestTimeout later.
func (s *Server) justReloaded() bool {
	at := s.reloaded.Load()
	return at != nil && time.Since(*at) < 2*requestTimeout
}

// mend returns nil if the server can store messages. JetStream gives up for good after a failed write, so
// the server is started again once the disk has room.
func (s *Server) mend() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.diskFull() {
		return fmt.Errorf("the disk that holds %s is full, and samples cannot be kept; free some space and modald carries on", s.dir)
	}
	cause := s.failure()
	if cause == "" {
		return nil
	}
	if time.Since(s.started) < mendInterval {
		return fmt.Errorf("the embedded NATS server cannot store samples: %s", cause)
	}
	s.log.Warn("starting the embedded NATS server again", "cause", cause)
	s.stop()
	return s.start()
}

// failure says why the server cannot store messages. Its health check also complains of a stream that is
// just being made or deleted, which is no reason to start it again.
func (s *Server) failure() string {
	if s.running == nil || !s.running.JetStreamEnabled() {
		return "JetStream has stopped"
	}
	for _, problem := range s.running.Healthz(&server.HealthzOptions{Details: true}).Errors {
		if strings.Contains(problem.Error, "write error") {
			return problem.Error
		}
	}
	return ""
}

func (s *Server) diskFull() bool {
	free, known := freeBytes(s.dir)
	return known && free < fullDiskBytes
}

// room is the most that a stream should take by default: half the free disk, which it shares with SQLite.
func (s *Server) room() int64 {
	if free, known := freeBytes(s.dir); known {
		return max(free/2, leastMaxBytes)
	}
	return defaultMaxBytes
}

// InProcessConn connects to the server without the network. It follows the server through a restart.
func (s *Server) InProcessConn() (net.Conn, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running == nil {
		return nil, errors.New("the embedded server is not running")
	}
	return s.running.InProcessConn()
}

func (s *Server) clientOptions() []nats.Option {
	return []nats.Option{nats.InProcessServer(s), nats.UserInfo(ownUser, s.password), nats.CustomInboxPrefix(ownInbox)}
}

func (s *Server) stop() {
	if s.running != nil {
		s.running.Shutdown()
		s.running.WaitForShutdown()
		s.running = nil
	}
}

// Close writes the streams to disk and stops the server.
func (s *Server) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stop()
	return s.lock.Unlock()
}
