package notify

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/text"
)

// onCall starts an Alertmanager that passes each alert on to the hook that it returns.
func onCall(t *testing.T, groupWait string) (*testenv.AlertmanagerServer, *hook) {
	h := newHook(t, http.StatusOK)
	return testenv.Alertmanager(t, fmt.Sprintf(`
route: {receiver: on-call, group_by: ['...'], group_wait: %s, group_interval: 100ms}
receivers: [{name: on-call, webhook_configs: [{url: %q}]}]`, groupWait, h.URL)), h
}

func TestAlertmanagerNotifiesOfAnAlertFromYearsAgo(t *testing.T) {
	t.Parallel()
	manager, person := onCall(t, "0s")
	r := newRig(t, "")
	n, _ := r.start("a", alertmanagerAt(manager.URL+"/"))
	a := drop("m1")
	a.Labels = map[string]string{"team": "bridges", "structure": "not this one"}
	r.raise(n, a)
	person.await(t, "firing m1")
	held := manager.Active()[0]
	want := map[string]string{"alertname": "frequency-drop", "structure": "bridge", "mode": "m1", "kind": "structural", "severity": "critical", "team": "bridges"}
	if !maps.Equal(held.Labels, want) || held.Annotations["summary"] != a.Summary || !held.StartsAt.Equal(a.Start) {
		t.Errorf("Alertmanager holds %+v", held)
	}

	manager.Stop()
	manager.Start()
	person.await(t, "firing m1, firing m1")

	r.raise(n, over(a))
	testenv.Eventually(t, "the resolution", func() bool { return strings.HasSuffix(person.news(), "resolved m1") })
}

func TestAlertmanagerTakesAnAlertFromTheFuture(t *testing.T) {
	t.Parallel()
	manager, _ := onCall(t, "0s")
	r := newRig(t, "")
	n, _ := r.start("a", alertmanagerAt(manager.URL))
	a := drop("m1")
	a.Start = time.Now().AddDate(1, 0, 0)
	r.raise(n, a)
	testenv.Eventually(t, "the alert", func() bool { return len(manager.Active()) == 1 })
	r.raise(n, over(a))
	testenv.Eventually(t, "its end", func() bool { return len(manager.Active()) == 0 })
}

func TestAnAlertThatCameAndWentInAnOutageIsSeen(t *testing.T) {
	t.Parallel()
	manager, person := onCall(t, "1m")
	manager.Stop()
	r := newRig(t, "")
	n, _ := r.start("a", alertmanagerAt(manager.URL))
	r.raise(n, drop("m1"))
	r.raise(n, over(drop("m1")))
	manager.Start()
	r.awaitEmptyOutbox()
	person.await(t, "firing m1")
	endsSoon(t, manager)
}

func TestAResolutionRightAfterTheFiringDoesNotEraseIt(t *testing.T) {
	t.Parallel()
	manager, r := testenv.Alertmanager(t, ""), newRig(t, "")
	n, stop := r.start("a", alertmanagerAt(manager.URL))
	r.raise(n, drop("m1"))
	r.awaitEmptyOutbox()
	stop()
	n, _ = r.start("b", alertmanagerAt(manager.URL))
	r.raise(n, over(drop("m1")))
	r.awaitEmptyOutbox()
	endsSoon(t, manager)
}

func TestShowingFollowsTheSlowestRoute(t *testing.T) {
	t.Parallel()
	manager := testenv.Alertmanager(t, `
route: {receiver: nobody, group_interval: 1m, routes: [{group_wait: 2m, routes: [{group_interval: 1h}]}]}
receivers: [{name: nobody}]`)
	for url, want := range map[string]time.Duration{manager.URL: 72 * time.Minute, newHook(t, http.StatusForbidden).URL: 6 * time.Minute} {
		if got := newAlertmanager(oneBridge(), text.Secret(url)).showing(t.Context()); got.Truncate(time.Minute) != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAlertmanagerKnowsARenamedAlertByItsFirstName(t *testing.T) {
	t.Parallel()
	manager := testenv.Alertmanager(t, "")
	to := newAlertmanager(Site{Names: map[string]string{"bridge": "North"}, PublicURL: "https://bridges.example"}, text.Secret(manager.URL))
	n := alert.Notification{Structure: "bridge", Alert: drop("m1")}
	succeed(t, to.show(t.Context(), n, validity))
	n.Alert.Mode, n.Alert.FiredAs = "torsion", "m1"
	succeed(t, to.remind(t.Context(), []alert.Notification{n}))
	if held := manager.Active(); len(held) != 1 || held[0].Annotations["renamed_to"] != "torsion" || held[0].Annotations["structure_name"] != "North" {
		t.Errorf("Alertmanager holds %+v", held)
	}
	succeed(t, to.resolve(t.Context(), entry{Notification: alert.Notification{KeptAt: time.Now().Add(-time.Hour)}}, n))
	testenv.Eventually(t, "its end", func() bool { return len(manager.Active()) == 0 })
}

func TestAnAlertThatAlertmanagerRefusesStopsNoOther(t *testing.T) {
	t.Parallel()
	manager, r := testenv.Alertmanager(t, ""), newRig(t, "")
	n, _ := r.start("a", alertmanagerAt(manager.URL))
	bad := drop("m1")
	bad.Labels = map[string]string{"": "a label needs a name"}
	r.raise(n, bad, drop("m2"))
	r.awaitFailures(n, "alertmanager/test")
	manager.Stop()
	manager.Start()
	testenv.Eventually(t, "the reminder of the other", func() bool { return len(manager.Active()) == 1 })
}

func endsSoon(t *testing.T, manager *testenv.AlertmanagerServer) {
	t.Helper()
	if held := manager.Active(); len(held) != 1 || time.Until(held[0].EndsAt) > 7*time.Minute {
		t.Errorf("want one alert that ends by itself, got %+v", held)
	}
}

func TestARetryDoesNotLeaveAnAlertFiring(t *testing.T) {
	t.Parallel()
	manager := testenv.Alertmanager(t, "")
	to, n := newAlertmanager(oneBridge(), text.Secret(manager.URL)), alert.Notification{ID: 1, Structure: "bridge", Alert: drop("m1")}
	succeed(t, to.show(t.Context(), n, validity))
	succeed(t, to.resolve(t.Context(), entry{Notification: n}, n))
	endsSoon(t, manager)
}

func TestRemindersLeaveOutRemovedStructures(t *testing.T) {
	t.Parallel()
	r, h := newRig(t, ""), newHook(t, http.StatusOK)
	quiet, stop := r.start("a", hooks())
	r.raise(quiet, drop("m1"))
	stop()
	cfg := alertmanagerAt(h.URL)
	cfg.Site.Names = map[string]string{"another": ""}
	r.start("b", cfg)
	testenv.Eventually(t, "a reminder", func() bool { return h.news() != "" })
	if bodies, _ := h.received(); bodies[0] != "[]" {
		t.Errorf("got %s", bodies[0])
	}
}

func TestEndsFollowAlertmanagersClock(t *testing.T) {
	t.Parallel()
	behind := time.Now().Add(-time.Hour)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Date", behind.UTC().Format(http.TimeFormat))
	}))
	defer server.Close()
	to := newAlertmanager(oneBridge(), text.Secret(server.URL))
	succeed(t, to.remind(t.Context(), nil))
	if end := to.posting(alert.Notification{Alert: over(drop("m1"))}, 0).EndsAt; end.Sub(behind).Abs() > 30*time.Minute {
		t.Errorf("the end is %v where Alertmanager's clock says %v", end, behind)
	}
}
