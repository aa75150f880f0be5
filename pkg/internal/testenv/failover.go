package testenv

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// Standby starts a server that follows s by asynchronous streaming replication.
func (s *PostgresServer) Standby() *PostgresServer {
	s.t.Helper()
	standby := newPostgres(s.t, s.settings)
	standby.Follow(s)
	return standby
}

// Follow stops the server, and starts it again as a standby with a new copy of the primary's data.
func (s *PostgresServer) Follow(primary *PostgresServer) {
	s.t.Helper()
	s.Crash()
	if err := os.RemoveAll(filepath.Join(s.dir, "data")); err != nil {
		s.t.Fatal(err)
	}
	backup := s.command("pg_basebackup", "--dbname", primary.URL, "--pgdata=data", "--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest")
	if output, err := backup.CombinedOutput(); err != nil {
		s.t.Fatalf("pg_basebackup: %v\n%s", err, output)
	}
	s.Start()
}

// CutOff keeps a standby from receiving any more, so that it will lack the primary's last commits.
func (s *PostgresServer) CutOff() {
	s.t.Helper()
	s.Run("ALTER SYSTEM SET primary_conninfo = ''", "SELECT pg_reload_conf()")
	Eventually(s.t, "replication to stop", func() bool { return s.Run("SELECT count(*) FROM pg_stat_wal_receiver") == "0" })
}

// Promote makes a standby take writes.
func (s *PostgresServer) Promote() {
	s.t.Helper()
	s.Run("SELECT pg_promote()")
}

// SetReadOnly makes a primary refuse writes, or take them again, as a managed server does when its disk fills.
// That holds for the sessions that are open too.
func (s *PostgresServer) SetReadOnly(on bool) {
	s.t.Helper()
	s.Run("SET default_transaction_read_only = off", fmt.Sprint("ALTER SYSTEM SET default_transaction_read_only = ", on), "SELECT pg_reload_conf()")
	Eventually(s.t, "the server to read its settings", func() bool { return (s.Run("SHOW transaction_read_only") == "on") == on })
}

// WithHosts returns the URL of a database on s, with these servers as its hosts.
func (s *PostgresServer) WithHosts(url string, servers ...*PostgresServer) string {
	var hosts []string
	for _, server := range servers {
		hosts = append(hosts, server.Address)
	}
	return strings.Replace(url, s.Address, strings.Join(hosts, ","), 1)
}

// PgBouncer starts a pooler before the server, with its default settings but for the pool's mode, and returns
// the URL of a database on s by way of it.
func (s *PostgresServer) PgBouncer(url, mode string) string {
	s.t.Helper()
	address := FreeAddress(s.t)
	_, port, _ := net.SplitHostPort(address)
	_, serverPort, _ := net.SplitHostPort(s.Address)
	path := filepath.Join(s.dir, "pgbouncer"+port+".ini")
	settings := fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%s user=postgres\n[pgbouncer]\n"+
		"listen_addr = 127.0.0.1\nlisten_port = %s\nunix_socket_dir =\nauth_type = any\npool_mode = %s\n", serverPort, port, mode)
	if err := os.WriteFile(path, []byte(settings), 0o644); err != nil {
		s.t.Fatal(err)
	}
	cmd := exec.Command(Program(s.t, "pgbouncer"), path)
	cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.unprivileged}
	pooler := Start(s.t, cmd)
	pooler.Await(s.t, func() bool { return strings.Contains(pooler.Log(), "process up") })
	return strings.Replace(url, s.Address, address, 1)
}
