package notify

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/text"
)

// onCall starts an Alertmanager that passes each alert on to the hook that it returns.
func onCall(t *testing.T) (*testenv.AlertmanagerServer, *hook) {
	h := newHook(t, http.StatusOK)
	return testenv.Alertmanager(t, fmt.Sprintf(`
route: {receiver: on-call, group_by: ['...'], group_wait: 10s, group_interval: 100ms}
receivers: [{name: on-call, webhook_configs: [{url: %q}]}]`, h.URL)), h
}

func TestAlertmanagerNotifiesOfAnAlertFromYearsAgo(t *testing.T) {
	t.Parallel()
	manager, person := onCall(t)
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
	person.await(t, "firing m1, firing m1, resolved m1")
}

func TestAlertmanagerTakesAnAlertFromTheFuture(t *testing.T) {
	t.Parallel()
	manager, r := testenv.Alertmanager(t, ""), newRig(t, "")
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
	manager, person := onCall(t)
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

func endsSoon(t *testing.T, manager *testenv.AlertmanagerServer) {
	t.Helper()
	if held := manager.Active(); len(held) != 1 || time.Until(held[0].EndsAt) > showing {
		t.Errorf("want one alert that ends by itself, got %+v", held)
	}
}

func TestARetryDoesNotLeaveAnAlertFiring(t *testing.T) {
	t.Parallel()
	manager := testenv.Alertmanager(t, "")
	to, n := newAlertmanager(text.Secret(manager.URL)), alert.Notification{ID: 1, Structure: "bridge", Alert: drop("m1")}
	for _, n.ResolutionID = range []int64{0, 2} {
		_, err := to.send(t.Context(), n)
		succeed(t, err)
	}
	endsSoon(t, manager)
}

func TestRemindersLeaveOutRemovedStructures(t *testing.T) {
	t.Parallel()
	r, h := newRig(t, ""), newHook(t, http.StatusOK)
	quiet, stop := r.start("a", hooks())
	r.raise(quiet, drop("m1"))
	stop()
	cfg := alertmanagerAt(h.URL)
	cfg.Structures[0] = "another"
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
	to := newAlertmanager(text.Secret(server.URL))
	succeed(t, to.remind(t.Context(), nil))
	if end := to.posting(alert.Notification{Alert: over(drop("m1"))}, 0).EndsAt; end.Sub(behind).Abs() > 30*time.Minute {
		t.Errorf("the end is %v where Alertmanager's clock says %v", end, behind)
	}
}
