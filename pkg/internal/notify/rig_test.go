package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/text"
)

var quick = pace{
	poll: 10 * time.Millisecond, longestPause: 40 * time.Millisecond, resend: 50 * time.Millisecond, survey: 20 * time.Millisecond,
	timeout: time.Minute, patience: time.Minute, insist: time.Hour, abandon: time.Hour,
}

// rig is a store with one structure, "bridge", on which daemons can be started.
type rig struct {
	t     *testing.T
	store *store.Store
	lease store.Lease
	steps int64
	// pace and publish are for the daemons that start next.
	pace    pace
	publish func(context.Context, string, []byte) error

	mu  sync.Mutex
	log bytes.Buffer
}

func newRig(t *testing.T, url string) *rig {
	t.Helper()
	s, err := store.Open(t.Context(), store.Location{URL: url, DataDir: t.TempDir()})
	succeed(t, err)
	t.Cleanup(func() { s.Close() })
	leases, err := s.Acquire(t.Context(), "owner", []string{"bridge"})
	succeed(t, err)
	return &rig{t: t, store: s, lease: leases[0], pace: quick, publish: func(context.Context, string, []byte) error { return nil }}
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(p)
}

func (r *rig) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

func oneBridge() Site { return Site{Names: map[string]string{"bridge": ""}} }

// hooks takes a name and a URL for each webhook.
func hooks(pairs ...string) Settings {
	s := Settings{Webhooks: map[string]Webhook{}, Site: oneBridge()}
	for pair := range slices.Chunk(pairs, 2) {
		s.Webhooks["webhook/"+pair[0]] = Webhook{URL: text.Secret(pair[1])}
	}
	return s
}

func alertmanagerAt(url string) Settings {
	return Settings{Alertmanagers: map[string]text.Secret{"alertmanager/test": text.Secret(url)}, Site: oneBridge()}
}

// start runs a daemon's notifier. Stop ends it as a clean stop of the daemon would.
func (r *rig) start(name string, cfg Settings) (n *Notifier, stop func()) {
	r.t.Helper()
	_, err := r.store.Heartbeat(r.t.Context(), name, time.Hour)
	succeed(r.t, err)
	n = New(Options{r.store, name, r.publish, slog.New(slog.NewTextHandler(r, nil)), prometheus.NewRegistry()}, cfg)
	n.pace = r.pace
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { n.Run(ctx) })
	stop = sync.OnceFunc(func() {
		cancel()
		running.Wait()
		succeed(r.t, r.store.Evict(context.Background(), name))
	})
	r.t.Cleanup(stop)
	return n, stop
}

// raise stores alerts as n's daemon would.
func (r *rig) raise(n *Notifier, alerts ...alert.Alert) {
	r.t.Helper()
	r.steps++
	succeed(r.t, r.store.Commit(r.t.Context(), r.lease, store.Step{Number: r.steps, Outcome: monitor.Outcome{Alerts: alerts}, Receivers: n.Receivers()}))
	n.Wake()
}

func (r *rig) awaitEmptyOutbox() {
	r.t.Helper()
	testenv.Eventually(r.t, "an empty outbox", func() bool {
		backlogs, err := r.store.Backlogs(r.t.Context())
		return err == nil && !slices.ContainsFunc(slices.Collect(maps.Values(backlogs)), func(b alert.Backlog) bool { return b.Count > 0 })
	})
}

func (r *rig) awaitFailures(n *Notifier, receiver string) {
	r.t.Helper()
	failures := n.metrics.failures.WithLabelValues(receiver)
	before := testutil.ToFloat64(failures)
	testenv.Eventually(r.t, receiver+" to fail twice", func() bool { return testutil.ToFloat64(failures) >= before+2 })
}

// drop fired years ago, as in a replay.
func drop(mode string) alert.Alert {
	return alert.Alert{Rule: "frequency-drop", Mode: mode, Kind: alert.Structural, Severity: "critical",
		Start: time.Date(2020, 6, 1, 12, 0, 0, 0, time.UTC), Summary: mode + " is 3% low."}
}

func over(a alert.Alert) alert.Alert {
	a.End, a.Resolution = new(a.Start.Add(time.Hour)), "back to normal"
	return a
}

// hook is an HTTP server that keeps what it accepts.
type hook struct {
	*httptest.Server
	mu      sync.Mutex
	status  int
	bodies  []string
	headers http.Header
	// sieve, if set, may answer a request in the hook's place.
	sieve func(w http.ResponseWriter, r *http.Request, body string) (answered bool)
}

func newHook(t *testing.T, status int) *hook {
	h := &hook{status: status}
	h.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		h.mu.Lock()
		sieve := h.sieve
		h.mu.Unlock()
		if sieve != nil && sieve(w, r, string(body)) {
			return
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.status == http.StatusOK {
			h.bodies, h.headers = append(h.bodies, string(body)), r.Header
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(h.status)
		fmt.Fprint(w, r.URL, r.Header)
	}))
	t.Cleanup(h.Close)
	return h
}

func (h *hook) answer(status int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.status = status
}

// refuse has the hook answer with how whenever the body holds word. An empty word ends that.
func (h *hook) refuse(word string, how http.HandlerFunc) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.sieve = func(w http.ResponseWriter, r *http.Request, body string) bool {
		refused := word != "" && strings.Contains(body, word)
		if refused {
			how(w, r)
		}
		return refused
	}
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func (h *hook) received() ([]string, http.Header) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.bodies), h.headers
}

// news sums up what has come from modald or from Alertmanager, as in "firing m1, resolved m1".
func (h *hook) news() string {
	bodies, _ := h.received()
	for i, body := range bodies {
		var m struct {
			Status, Mode string
			CommonLabels struct{ Mode string }
		}
		if json.Unmarshal([]byte(body), &m) == nil {
			bodies[i] = m.Status + " " + m.Mode + m.CommonLabels.Mode
		}
	}
	return strings.Join(bodies, ", ")
}

func (h *hook) await(t *testing.T, want string) {
	t.Helper()
	testenv.Eventually(t, want, func() bool { return len(h.news()) >= len(want) })
	if got := h.news(); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}
