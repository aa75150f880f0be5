package daemon_test

import (
	"context"
	"io"
	"net/http"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/ssi"
	"github.com/modald/modald/pkg/wire"
)

func TestServersMayBeAwayAtStartAndLater(t *testing.T) {
	t.Parallel()
	const password = "hunter2"
	nats, postgres := natstest.Linked(t, "authorization {user: me, password: "+password+"}"), testenv.StartPostgres(t)
	nats.Stop()
	postgres.Stop()
	s := newSite(t, "north")
	s.natsURL = strings.Replace(nats.URL, "//", "//me:"+password+"@", 1)
	s.databaseURL = strings.Replace(postgres.URL, "@", ":"+password+"@", 1)
	in := s.launch(nil)
	s.awaitLog(in, "the stream cannot be used")
	s.awaitLog(in, "the database cannot be used")
	shown := s.awaitStatus("/healthz", http.StatusOK) + s.awaitStatus("/metrics", http.StatusOK) +
		s.awaitStatus("/readyz", http.StatusServiceUnavailable) + s.awaitStatus("/", http.StatusServiceUnavailable)

	nats.Start()
	g := s.gateway("north", 1)
	g.send(2, signal.Mild())
	shown += s.awaitStatus("/readyz", http.StatusServiceUnavailable)
	postgres.Start()
	s.awaitStatus("/readyz", http.StatusOK)
	s.awaitCount("window_results", 2)

	postgres.Crash()
	shown += s.awaitStatus("/readyz", http.StatusServiceUnavailable)
	g.send(2, signal.Mild())
	testenv.Eventually(t, "the lag to show", func() bool { return s.metric("stream_lag_seconds") > 0 })
	postgres.Start()
	s.awaitCount("window_results WHERE status = 'ok'", 4)

	nats.Stop()
	s.awaitMetric(0, "nats_up")
	shown += s.awaitStatus("/readyz", http.StatusServiceUnavailable)
	nats.Start()
	g.send(1, signal.Mild())
	s.awaitCount("window_results WHERE status = 'ok'", 5)
	s.awaitMetric(5*2*messagesPerWindow, "messages_total")
	if shown += in.log.String(); strings.Contains(shown, password) {
		t.Errorf("the password shows in:\n%s", shown)
	}
}

func TestMalformedMessagesAreCountedAndPassedOver(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	in, g := s.start(), s.gateway("north", 1)
	conn, _ := s.connect()
	s.must(g.trySend(1, signal.Mild()))
	for range 100 {
		s.must(conn.Publish("shm.north.logger", []byte("not JSON")))
	}
	s.must(conn.Publish("shm.north.logger", []byte(`{"start": "yesterday", "channels": {"deck1": [1]}}`)))
	s.must(conn.Publish("shm.north.logger", []byte(`{"start": "1970-01-01T00:00:00Z", "rate_hz": 32, "channels": {"deck1": [1, 2]}}`)))
	s.must(conn.Publish("shm.nroth.logger", []byte("{}")))
	s.must(conn.Publish("shm.north.logger", make([]byte, 3*wire.MaxBytes)))
	s.must(conn.Flush())
	s.must(g.trySend(messagesPerWindow-1, signal.Mild()))

	s.awaitCount("window_results WHERE status = 'ok'", 1)
	s.awaitMetric(100, "messages_refused_total", `reason="malformed"`)
	s.awaitMetric(1, "messages_refused_total", `reason="bad_start"`)
	s.awaitMetric(1, "messages_refused_total", `reason="too_large"`)
	s.awaitMetric(2, "samples_dropped_total", `reason="ancient"`)
	s.awaitLog(in, "yesterday")
	s.awaitLog(in, `not in the settings" structures=nroth`)
	if lines := strings.Count(in.log.String(), "reason=malformed"); lines == 0 || lines > 10 {
		t.Errorf("100 malformed messages gave %d lines of log", lines)
	}
}

func TestMistypedChannelIsNamed(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.structures = []string{strings.Replace(bridgeSettings("north", dropRule), "deck3", "dekc3", 1)}
	in := s.start()
	s.gateway("north", 1).send(2, signal.Mild())
	s.awaitLog(in, `no gateway has sent" structure=north channels=dekc3`)
	s.awaitLog(in, "reason=unknown_channel")
}

func TestOneStructureCannotHoldUpAnother(t *testing.T) {
	t.Parallel()
	// Identification knows the structures by their lags.
	const panics, fails, slow = 7, 8, 9
	s := newSite(t, "sound")
	for id, lags := range map[string]int{"panics": panics, "fails": fails, "slow": slow} {
		s.structures = append(s.structures, strings.Replace(bridgeSettings(id, dropRule), "lags: 10", "lags: "+strconv.Itoa(lags), 1))
	}
	s.start(func(d *daemon.Daemon) {
		d.SetCores(1)
		d.SetIdentify(func(ctx context.Context, record ssi.Record, options ssi.Options) (*ssi.Result, error) {
			switch options.Lags {
			case panics:
				panic("a bug")
			case fails:
				return nil, ssi.ErrNumerical
			case slow:
				time.Sleep(time.Second / 4)
			}
			return ssi.Identify(ctx, record, options)
		})
	})
	const backlog = 200
	s.gateway("slow", 1).send(backlog, signal.Mild())
	for _, id := range []string{"panics", "fails", "sound"} {
		s.gateway(id, 1).send(2, signal.Mild())
	}
	s.awaitCount("window_results WHERE structure = 'sound' AND status = 'ok'", 2)
	s.awaitCount("window_results WHERE structure = 'panics' AND reason = 'internal error: a bug'", 2)
	s.awaitCount("window_results WHERE structure = 'fails' AND reason = 'numerical failure'", 2)
	s.awaitMetric(2, "worker_errors_total", `cause="panic"`)
	if s.count("window_results WHERE structure = 'slow'") == backlog {
		t.Error("the others waited for the whole backlog")
	}
}

func TestCommitWhoseReplyIsLostIsNotRepeated(t *testing.T) {
	t.Parallel()
	const windows = 4
	undisturbed, s := newSite(t, "north"), newSite(t, "north")
	undisturbed.start()
	s.launch(func(string, store.Step) { panic("the worker loses its way after each commit") })
	s.awaitStatus("/readyz", http.StatusOK)
	for _, s := range []*site{undisturbed, s} {
		s.gateway("north", 1).send(windows, signal.Mild())
		s.awaitCount("window_results", windows)
	}
	s.expectResults(undisturbed.results())
}

func TestLostDataIsRecordedAndWorkGoesOn(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	s.natsURL = natstest.Linked(t).URL
	_, js := s.connect()
	in, g := s.start(), s.gateway("north", 1)
	g.send(2, signal.Mild())
	s.awaitCount("window_results", 2)

	in.stop()
	g.send(4, signal.Mild())
	stream, err := js.Stream(t.Context(), "SHM")
	s.must(err)
	s.must(stream.Purge(t.Context(), jetstream.WithPurgeKeep(2*2*messagesPerWindow)))
	in = s.start()
	s.awaitCount("window_results WHERE status = 'ok'", 4)

	s.must(js.DeleteStream(t.Context(), "SHM"))
	s.awaitMetric(1, "stream_gaps_total", `kind="recreated"`)
	s.must(g.trySend(messagesPerWindow/2, signal.Mild()))
	in.stop() // The stored checkpoint is still that of the old stream.
	s.start()
	s.must(g.trySend(messagesPerWindow/2+messagesPerWindow, signal.Mild()))
	s.awaitCount("window_results WHERE status = 'ok'", 6)
	if kinds := strings.Join(s.rows("SELECT kind FROM stream_gaps ORDER BY kind"), " "); kinds != "expired recreated" {
		t.Errorf("the gaps recorded are %q", kinds)
	}
}

func TestFullDiskIsReportedAndOutlasted(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	s.natsURL = natstest.Linked(t).URL
	var fill func() func()
	s.dataDir, fill = testenv.SmallDisk(t, 16<<20)
	in, g := s.start(), s.gateway("north", 1)
	g.send(1, signal.Mild())
	s.awaitMetric(1, "windows_total")

	free := fill()
	g.send(3, signal.Mild())
	s.awaitLog(in, "is full")
	s.awaitStatus("/readyz", http.StatusServiceUnavailable)
	in.stop()
	s.awaitLog(s.launch(nil), "is full")
	free()
	s.awaitStatus("/readyz", http.StatusOK)
	s.awaitCount("window_results WHERE status = 'ok'", 4)
}

func TestStartSaysWhatIsInTheWay(t *testing.T) {
	t.Parallel()
	first := newSite(t, "north")
	first.start()
	for want, change := range map[string]func(*site){
		"another modald": func(s *site) { *s = *first },
		"http.listen":    func(s *site) { s.httpListen = first.httpListen },
		"nats.listen":    func(s *site) { s.natsListen = first.natsListen },
		"data_dir":       func(s *site) { s.dataDir = filepath.Join(first.path, "below-a-file") },
	} {
		s := newSite(t, "north")
		change(s)
		if _, err := daemon.New(t.Context(), s.settings(), daemon.Options{Log: io.Discard}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
	first.awaitStatus("/readyz", http.StatusOK)
}
