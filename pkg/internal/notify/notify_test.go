package notify

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/text"
)

func TestMessage(t *testing.T) {
	t.Parallel()
	r, h := newRig(t, ""), newHook(t, http.StatusOK)
	published := make(chan string, 2)
	r.publish = func(_ context.Context, subject string, data []byte) error {
		published <- subject + " " + string(data)
		return nil
	}
	cfg := hooks()
	cfg.Webhooks["webhook/ops"] = Webhook{URL: text.Secret(h.URL), Token: "t0ken", Headers: map[string]text.Secret{"x-api-key": "k3y"}}
	n, _ := r.start("a", cfg)
	a := drop("m1")
	a.Labels = map[string]string{"team": "bridges"}
	r.raise(n, a, over(a))
	h.await(t, "firing m1, resolved m1")

	const common = `"structure":"bridge","rule":"frequency-drop","mode":"m1","kind":"structural","severity":"critical",` +
		`"labels":{"team":"bridges"},"start":"2020-06-01T12:00:00Z",`
	bodies, headers := h.received()
	for i, want := range []string{
		`{"id":"bf605e5890a0ec72","status":"firing",` + common + `"end":null,"summary":"m1 is 3% low.",` +
			`"text":"[FIRING] bridge, frequency-drop m1 (critical): m1 is 3% low."}`,
		`{"id":"bf605e5890a0ec72","status":"resolved",` + common + `"end":"2020-06-01T13:00:00Z","summary":"m1 is 3% low.",` +
			`"resolution":"back to normal","text":"[RESOLVED] bridge, frequency-drop m1 (critical): back to normal"}`,
	} {
		if onNATS := <-published; bodies[i] != want || onNATS != "modald.alerts.bridge "+want {
			t.Errorf("the webhook got\n%s\nand NATS\n%s\nwant\n%s", bodies[i], onNATS, want)
		}
	}
	for name, want := range map[string]string{
		"Authorization": "Bearer t0ken", "X-Api-Key": "k3y", "Content-Type": "application/json", "Idempotency-Key": "bf605e5890a0ec72-resolved",
	} {
		if got := headers.Get(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestMessageHasTheNamesAndTheLink(t *testing.T) {
	t.Parallel()
	site := Site{Names: map[string]string{"bridge": "North Bridge"}, PublicURL: "https://bridges.example/shm/"}
	a := drop("m1")
	a.Mode, a.FiredAs = "torsion", "m1"
	m := newMessage(site, alert.Notification{Structure: "bridge", Alert: a})
	const link = "https://bridges.example/shm/structures/bridge/alerts/bf605e5890a0ec72"
	if m.ID != "bf605e5890a0ec72" || m.Mode != "m1" || m.RenamedTo != "torsion" || m.URL != link || m.StructureName != "North Bridge" ||
		m.Text != "[FIRING] North Bridge, frequency-drop m1 (now torsion) (critical): m1 is 3% low. "+link {
		t.Errorf("got %+v", m)
	}
}

func TestOrderHoldsThroughAnOutageAndARestart(t *testing.T) {
	t.Parallel()
	r, h := newRig(t, ""), newHook(t, http.StatusServiceUnavailable)
	cfg := hooks("ops", h.URL)
	n, stop := r.start("a", cfg)
	var want []string
	const alerts = 10
	for i := range alerts {
		mode := fmt.Sprint("m", i)
		r.raise(n, drop(mode), over(drop(mode)))
		want = append(want, "firing "+mode, "resolved "+mode)
	}
	for _, status := range []int{http.StatusFound, http.StatusBadRequest, http.StatusUnauthorized, http.StatusNotFound, http.StatusTooManyRequests} {
		h.answer(status)
		r.awaitFailures(n, "webhook/ops")
	}
	testenv.Eventually(t, "the backlog in the metrics", func() bool {
		return testutil.ToFloat64(n.metrics.pending.WithLabelValues("webhook/ops")) == 2*alerts &&
			testutil.ToFloat64(n.metrics.oldest.WithLabelValues("webhook/ops")) > 0
	})
	stop()
	if warnings := strings.Count(r.logged(), "cannot deliver"); warnings != 1 {
		t.Errorf("one outage was logged %d times", warnings)
	}

	h.answer(http.StatusOK)
	r.start("b", cfg)
	r.awaitEmptyOutbox()
	h.await(t, strings.Join(want, ", "))
}

func hangingServer(t *testing.T) string {
	hanging := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	t.Cleanup(hanging.Close)
	return hanging.URL
}

func TestDeadReceiversHoldUpNoOtherAndLeakNothing(t *testing.T) {
	t.Parallel()
	r, healthy, echoing := newRig(t, ""), newHook(t, http.StatusOK), newHook(t, http.StatusInternalServerError)
	r.pace.timeout = time.Hour
	cfg := hooks("hanging", hangingServer(t), "absent", "http://u:hunter2@"+testenv.FreeAddress(t)+"/hunter2?key=hunter2", "healthy", healthy.URL)
	cfg.Webhooks["webhook/echoing"] = Webhook{URL: text.Secret(echoing.URL + "/hunter2"), Token: "hunter2"}
	n, _ := r.start("a", cfg)
	r.raise(n, drop("m1"), drop("m2"))
	healthy.await(t, "firing m1, firing m2")
	r.awaitFailures(n, "webhook/absent")
	r.awaitFailures(n, "webhook/echoing")
	shown := r.logged() + fmt.Sprint(n.Receivers())
	if strings.Contains(shown, "hunter") || !strings.Contains(shown, "connection refused") || !strings.Contains(shown, "HTTP 500") {
		t.Errorf("want both causes and no secret in:\n%s", shown)
	}
}

func TestARejectedNotificationIsGivenUpInTheEnd(t *testing.T) {
	t.Parallel()
	r, h := newRig(t, ""), newHook(t, http.StatusUnprocessableEntity)
	r.pace.insist, r.pace.abandon = 30*time.Millisecond, 0
	n, _ := r.start("a", hooks("ops", h.URL))
	r.raise(n, drop("m1"))
	r.awaitEmptyOutbox()
	h.answer(http.StatusOK)
	r.raise(n, drop("m2"))
	h.await(t, "firing m2")
	if count := testutil.ToFloat64(n.metrics.notifications.WithLabelValues("webhook/ops", rejected)); count != 1 || !strings.Contains(r.logged(), "gave up") {
		t.Errorf("%v counted as rejected, and logged:\n%s", count, r.logged())
	}
}

func TestAHangingReceiverIsTriedAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, "")
	r.pace.timeout = 200 * time.Millisecond
	n, _ := r.start("a", hooks("ops", hangingServer(t)))
	r.raise(n, drop("m1"))
	r.awaitFailures(n, "webhook/ops")
	if !strings.Contains(r.logged(), "did not answer in time") {
		t.Errorf("logged:\n%s", r.logged())
	}
}

func TestReload(t *testing.T) {
	t.Parallel()
	r, mended, added := newRig(t, ""), newHook(t, http.StatusOK), newHook(t, http.StatusOK)
	r.pace.abandon = 0
	n, _ := r.start("a", hooks("ops", "http://"+testenv.FreeAddress(t), "old", "http://"+testenv.FreeAddress(t)))
	r.raise(n, drop("m1"))
	r.awaitFailures(n, "webhook/ops")
	n.Reload(hooks("ops", mended.URL, "added", added.URL))
	r.raise(n, drop("m2"))
	r.awaitEmptyOutbox()
	mended.await(t, "firing m1, firing m2")
	added.await(t, "firing m2")
}

func TestDaemonsShareAnOutbox(t *testing.T) {
	t.Parallel()
	r, h := newRig(t, testenv.Postgres(t)), newHook(t, http.StatusOK)
	cfg := hooks("ops", h.URL)
	// The first daemon cannot reach the receiver, and must leave it to the others.
	cutOff, _ := r.start("cut-off", hooks("ops", "http://"+testenv.FreeAddress(t)))
	r.raise(cutOff, drop("m"))
	r.awaitFailures(cutOff, "webhook/ops")
	_, stop := r.start("a", cfg)
	r.start("b", cfg)
	r.start("c", cfg)
	want := "firing m"
	for i := range 30 {
		if i == 15 {
			stop()
		}
		r.raise(cutOff, drop(fmt.Sprint("m", i)))
		want += fmt.Sprint(", firing m", i)
	}
	r.awaitEmptyOutbox()
	h.await(t, want)
}
