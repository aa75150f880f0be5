package daemon_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

const firingDrops = "alert_history WHERE rule = 'frequency-drop' AND mode = 'mode-1' AND ended_at IS NULL"

func TestHangupReloadsAndKeepsTheState(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.structures = []string{bridgeSettings("north", strings.Replace(dropRule, "1%", "10%", 1)), bridgeSettings("old", dropRule)}
	p := s.spawn()
	s.awaitStatus("/readyz", http.StatusOK)
	north := s.gateway("north", 1)
	north.send(2*learnWindows, signal.Mild())
	s.awaitCount("window_results", 2*learnWindows)

	s.structures = []string{"{id: north, rate_hz: fast}"}
	p.reload()
	s.awaitMetric(0, "config_last_reload_successful")
	s.must(north.trySend(messagesPerWindow+1, signal.Mild()))
	s.awaitCount("window_results", 2*learnWindows+1)

	s.structures = []string{bridgeSettings("north", dropRule), bridgeSettings("south", dropRule), bridgeSettings("east", dropRule)}
	s.natsListen, s.natsURL = testenv.FreeAddress(t), ""
	p.reload()
	s.awaitMetric(1, "config_last_reload_successful")
	testenv.Eventually(t, "the new structures to replace the old", func() bool {
		_, page := s.get("/metrics")
		return !strings.Contains(page, `structure="old"`) && s.metric("structures_owned") == 3
	})
	north.send(10, damaged)
	s.awaitCount(firingDrops, 1) // That takes the new rule and the old baseline.
	s.awaitCount("window_results WHERE status = 'ok'", 2*learnWindows+11)

	s.structures[0] = bridgeSettings("north", strings.Replace(dropRule, "frequency-drop", "renamed", 1))
	p.reload()
	testenv.Eventually(t, "the alert of a rule that is gone to end", func() bool { return s.count(firingDrops) == 0 })

	p.Stop(syscall.SIGTERM)
	for _, want := range []string{"rate_hz", "keys=nats.listen", "msg=stopped"} {
		if !strings.Contains(p.Log(), want) {
			t.Errorf("the log lacks %q:\n%s", want, p.Log())
		}
	}
	if code := p.cmd.ProcessState.ExitCode(); code != 0 {
		t.Errorf("SIGTERM gave exit code %d", code)
	}
}

func TestBaselineIsResetWhileTheDaemonRuns(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	s.start()
	g := s.gateway("north", 1)
	g.send(2*learnWindows, signal.Mild())
	g.send(10, damaged)
	s.awaitCount("window_results", 2*learnWindows+10)
	s.awaitCount(firingDrops, 1)

	db, err := store.Attach(t.Context(), daemon.StoreLocation(s.settings()))
	s.must(err)
	defer db.Close()
	s.must(db.RequestReset(t.Context(), "north"))
	testenv.Eventually(t, "the alert to end", func() bool { return s.count(firingDrops) == 0 })
	g.send(2*learnWindows, damaged)
	s.awaitCount("window_results", 4*learnWindows+10)
	s.awaitMetric(1, "baseline_learned_ratio")
	if s.count(firingDrops) != 0 {
		t.Error("the repaired bridge is still held to its old baseline")
	}
}

func TestSilenceIsTheGatewaysAndNotOurOwn(t *testing.T) {
	t.Parallel()
	server := natstest.Linked(t)
	server.Stop()
	s := newSite(t)
	s.natsURL = server.URL
	s.structures = []string{strings.Replace(bridgeSettings("north", silenceRule), "baseline: {learn: 40m0s}", "hop: 1h", 1)}
	s.launch(nil)
	s.awaitMetric(1, "structures_owned")
	time.Sleep(2 * time.Second) // Twice the rule's patience.
	if s.count("alert_history") != 0 {
		t.Fatal("an outage of NATS was blamed on the gateway")
	}

	server.Start()
	g := s.gateway("north", 1)
	// The first samples make a window, and the second fall between two.
	for range 2 {
		testenv.Eventually(t, "silence", func() bool { return s.count("alert_history WHERE ended_at IS NULL") == 1 })
		ended := s.count("alert_history WHERE ended_at IS NOT NULL")
		g.send(1, signal.Mild())
		testenv.Eventually(t, "samples to end it", func() bool { return s.count("alert_history WHERE ended_at IS NOT NULL") > ended })
	}
}

func TestPagesCanHaveTLSAndAPassword(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	secure := func(password string) *http.Client {
		cert, key := testenv.Certificate(t)
		s.http = fmt.Sprintf("user: ann, password: %s, tls: {cert_file: %q, key_file: %q}", password, cert, key)
		s.nats = "gateways: [{user: logger, structure: north, password: " + password + "}]"
		authority, err := os.ReadFile(cert)
		s.must(err)
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(authority)
		return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
	}
	client := secure("hunter2")
	in := s.launch(nil)
	status := func(login, path string) int {
		status, _ := fetch(client, "https://"+login+s.httpListen+path)
		return status
	}
	testenv.Eventually(t, "readiness without a password", func() bool { return status("", "/readyz") == http.StatusOK })
	for _, path := range []string{"/", "/metrics", "/api/v1/structures"} {
		for login, want := range map[string]int{"": 401, "ann:guess@": 401, "bob:hunter2@": 401, "ann:hunter2@": 200} {
			if got := status(login, path); got != want {
				t.Errorf("%s%s answers %d, want %d", login, path, got, want)
			}
		}
	}

	client = secure("hunter3")
	in.Reload(s.write())
	if old, renewed := status("ann:hunter2@", "/metrics"), status("ann:hunter3@", "/metrics"); old != 401 || renewed != 200 {
		t.Errorf("after a reload the old password gives %d and the new %d", old, renewed)
	}
	s.gateway("north", 1, nats.UserInfo("logger", "hunter3")).send(1, signal.Mild())
	s.awaitCount("window_results", 1)
	if strings.Contains(in.log.String(), "hunter") {
		t.Error("a password is in the log")
	}
}

func TestSilenceOutlastsItsRulesName(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.structures = []string{bridgeSettings("north", silenceRule)}
	in := s.start()
	s.awaitCount("alert_history", 1)
	s.structures = []string{bridgeSettings("north", strings.Replace(silenceRule, "name: stream-silent", "name: no-data", 1))}
	in.Reload(s.write())
	s.awaitCount("alert_history WHERE rule = 'no-data' AND ended_at IS NULL", 1)
}

func TestSilenceIsCountedThroughReloads(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	in, reloads := s.start(), 0
	testenv.Eventually(t, "silence", func() bool {
		reloads++
		s.structures = []string{bridgeSettings("north", fmt.Sprintf("{name: stream-silent, for: 2s, labels: {reload: n%d}}", reloads))}
		in.Reload(s.write())
		time.Sleep(time.Second)
		return s.count("alert_history") > 0
	})
}
