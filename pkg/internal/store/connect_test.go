package store

import (
	"net"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"
)

func testReadOnlySpell(t *testing.T, server *testenv.PostgresServer, at Location) {
	f := newFixture(t, at)
	f.commit(randomStep(1))
	server.SetReadOnly(true)
	defer server.SetReadOnly(false)
	_, err := f.Heartbeat(background, "a", time.Hour)
	failsWith(t, err, "the database is read-only")
	failsWith(t, f.try(randomStep(2)), "the database is read-only")
	same(t, "windows that can be read meanwhile", len(f.history()), 1)
	opened(t, Attach, at)
	server.SetReadOnly(false)
	f.commit(randomStep(2))

	// This kind of spell ends only for new sessions.
	database := f.table("SELECT current_database()")
	server.Run("ALTER DATABASE "+database+" SET default_transaction_read_only = on",
		"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '"+database+"'")
	testenv.Eventually(t, "a refusal", func() bool { return hasCode(f.try(randomStep(3)), postgresReadOnly) })
	server.Run("ALTER DATABASE " + database + " RESET default_transaction_read_only")
	f.commit(randomStep(3))
}

// The old primary stays up, read-only and ever more out of date, and the standby lacks the last commit.
func testPromotedStandby(t *testing.T, _ *testenv.PostgresServer, _ Location) {
	primary := testenv.StartPostgres(t)
	newFixture(t, Location{URL: primary.URL}).commit(randomStep(1))
	standby := primary.Standby()
	standby.CutOff()
	f := newFixture(t, Location{URL: primary.WithHosts(primary.URL, standby, primary)})
	f.steps = 1
	f.commit(randomStep(2))
	same(t, "windows on the primary", len(f.history()), 2)

	primary.SetReadOnly(true)
	standby.Promote()
	_, err := f.Heartbeat(background, "a", time.Hour)
	failsWith(t, err, "read-only")
	held := f.beat("a", time.Hour).Leases
	// The standby never heard of the second lease either.
	if len(held) != 1 || held[0] == f.lease {
		t.Fatalf("the leases are %v, and nothing tells the holder of %v to load its state again", held, f.lease)
	}
	saved, err := f.Load(background, "bridge")
	succeed(t, err)
	same(t, "steps on the promoted standby", saved.Steps, 1)
	f.lease, f.steps = held[0], saved.Steps
	f.commit(randomStep(2))
	f.commit(randomStep(3))
	same(t, "windows", standby.Run("SELECT count(*) FROM window_results"), "3")
}

func testFirstHostHangs(t *testing.T, server *testenv.PostgresServer, at Location) {
	var frozen sync.RWMutex
	f := newFixture(t, Location{URL: strings.Replace(at.URL, server.Address, relay(t, server.Address, &frozen)+","+server.Address, 1)})
	f.commit(randomStep(1))
	frozen.Lock()
	defer frozen.Unlock()
	f.timeout = time.Second // Less than one attempt to connect may take.
	testenv.Eventually(t, "the second host to be reached", func() bool { return f.Ping(background) == nil })
	f.timeout = callTimeout
	f.commit(randomStep(2))
	same(t, "windows", len(f.history()), 2)
}

func testLibpqParameters(t *testing.T, server *testenv.PostgresServer, at Location) {
	_, port, _ := net.SplitHostPort(server.Address)
	database := newFixture(t, at).table("SELECT current_database()")
	for address, want := range map[string]string{
		"postgres:///" + database + "?user=postgres&port=" + port + "&host=" + server.SocketFolder():           "socket modald 25s",
		"postgresql://postgres@" + url.QueryEscape(server.SocketFolder()) + ":" + port + "/" + database:        "socket modald 25s",
		strings.Replace(at.URL, "127.0.0.1", "db.invalid", 1) + "&hostaddr=127.0.0.1&statement_timeout=9s":     "127.0.0.1 modald 9s",
		at.URL + "&keepalives=1&keepalives_idle=30&keepalives_interval=5&keepalives_count=3&gssencmode=prefer": "127.0.0.1 modald 25s",
		at.URL + "&keepalives=0&fallback_application_name=mine&options=-c%20statement_timeout%3D7s":            "127.0.0.1 mine 7s",
		at.URL + "&target_session_attrs=read-write&ssl_min_protocol_version=TLSv1.3&tcp_user_timeout=9000":     "127.0.0.1 modald 25s",
	} {
		f := &fixture{Store: opened(t, Attach, Location{URL: address}), t: t}
		same(t, address, f.table(`SELECT concat_ws(' ', coalesce(host(inet_client_addr()), 'socket'),
			current_setting('application_name'), current_setting('statement_timeout'))`), want)
	}
}

func testPgBouncer(t *testing.T, server *testenv.PostgresServer, at Location) {
	f := newFixture(t, Location{URL: server.PgBouncer(at.URL, "session")})
	same(t, "the limit on a frozen transaction", f.table("SHOW idle_in_transaction_session_timeout"), "10s")
	same(t, "the limit on a statement", f.table("SHOW statement_timeout"), "25s")
	f.commit(randomStep(1))
	server.Crash()
	server.Start()
	f.commitAfterRestart(randomStep(2))
	same(t, "windows", len(f.history()), 2)

	// Sessions that share a connection to the server trip over each other's prepared statements, unless
	// PgBouncer keeps track of them, as it can from release 1.21.
	shared := Location{URL: server.PgBouncer(at.URL, "transaction")}
	opened(t, Attach, shared)
	if second, err := Attach(background, shared); err != nil {
		failsWith(t, err, "set its pool_mode to session")
	} else {
		second.Close()
	}
}
