package compat

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/wire"
)

// The stream must outlive the years between a release and the tests of it.
const siteSettings = `
data_dir: data
nats: {listen: %q, stream: {max_age: 99y, max_bytes: 64MiB}}
database: {url: %q}
http: {listen: %q}
notify: {webhooks: [{name: on-call, url: %q}]}
structures:`

// site is an installation on embedded NATS, with SQLite or Postgres.
type site struct {
	*testing.T
	dir, natsAddress, httpAddress string
	// postgres is nil for SQLite.
	postgres *testenv.PostgresServer
	db       *sql.DB
	stream   jetstream.JetStream
	stop     func()

	mu sync.Mutex
	// hookDown makes the webhook's receiver refuse, and posts holds what it has taken.
	hookDown bool
	posts    []string
}

func newSite(t *testing.T, backEnd string) *site {
	s := &site{T: t, dir: t.TempDir(), natsAddress: testenv.FreeAddress(t), httpAddress: testenv.FreeAddress(t)}
	url, driver, source := "", "sqlite", "file:"+s.path("data/modald.db")+"?mode=ro&_pragma=busy_timeout(10000)"
	if backEnd == "postgres" {
		s.postgres = testenv.StartPostgres(t)
		url, driver, source = s.postgres.URL, "pgx", s.postgres.URL
	}
	hook := httptest.NewServer(http.HandlerFunc(s.takePost))
	t.Cleanup(hook.Close)
	settings := fmt.Sprintf(siteSettings, s.natsAddress, url, s.httpAddress, hook.URL) + structureSettings
	s.must(os.WriteFile(s.path("modald.yaml"), []byte(settings), 0o600))
	var err error
	s.db, err = sql.Open(driver, source)
	s.must(err)
	t.Cleanup(func() { s.db.Close() })
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) takePost(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.hookDown {
		w.WriteHeader(http.StatusServiceUnavailable)
	} else {
		s.posts = append(s.posts, string(body))
	}
}

func (s *site) posted() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.posts)
}

// start runs the daemon until stop is called or the test ends.
func (s *site) start() {
	s.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	var log bytes.Buffer
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		cli.Main(ctx, []string{"run", "-c", s.path("modald.yaml")}, io.Discard, &log)
	}()
	s.stop = func() {
		cancel()
		<-ended
	}
	s.Cleanup(func() {
		if s.stop(); s.Failed() {
			s.Logf("the daemon's log:\n%s", &log)
		}
	})
	s.await("the daemon to be ready", func() bool {
		select {
		case <-ended:
			s.Fatal("the daemon ended")
		default:
		}
		status, _ := s.get("/readyz")
		return status == http.StatusOK
	})
	conn, err := nats.Connect(s.natsAddress, nats.Timeout(testenv.Patience))
	s.must(err)
	s.Cleanup(conn.Close)
	s.stream, err = jetstream.New(conn)
	s.must(err)
}

// await gives up at once if the daemon cannot open the structure's state, since it would try that for ever.
func (s *site) await(what string, done func() bool) {
	s.Helper()
	testenv.Eventually(s, what, func() bool {
		_, metrics := s.get("/metrics")
		for line := range strings.Lines(metrics) {
			if strings.HasPrefix(line, `modald_worker_errors_total{cause="state"`) && !strings.HasSuffix(line, " 0\n") {
				s.Fatal("the daemon cannot open the stored state")
			}
		}
		return done()
	})
}

// get returns a status of 0 if there is no answer.
func (s *site) get(path string) (status int, body string) {
	response, err := http.Get("http://" + s.httpAddress + path)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	data, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(data)
}

// modald runs a command that must succeed, and returns its output.
func (s *site) modald(args ...string) string {
	s.Helper()
	var stdout, stderr strings.Builder
	if code := cli.Main(s.Context(), args, &stdout, &stderr); code != 0 {
		s.Fatalf("modald %s: exit code %d: %s", strings.Join(args, " "), code, &stderr)
	}
	return stdout.String()
}

func (s *site) onStructure(args ...string) string {
	s.Helper()
	return s.modald(append(args, "-c", s.path("modald.yaml"), "--structure", "north")...)
}

func (s *site) publish(messages ...*wire.Message) {
	s.Helper()
	for _, m := range messages {
		data, err := m.Encode(wire.CBOR)
		s.must(err)
		_, err = s.stream.Publish(s.Context(), "shm.north.logger", data)
		s.must(err)
	}
}

// play publishes the hours from first up to end, and waits until they are stored.
func (s *site) play(first, end int, drop float64) {
	s.Helper()
	for hour := first; hour < end; hour++ {
		s.publish(recording(hour, drop)...)
	}
	s.await(fmt.Sprint(end, " windows"), func() bool { return len(s.rows("SELECT 1 FROM window_results")) >= end })
}

// query returns the names of the columns, and each row with | between its cells.
func (s *site) query(query string) (columns, rows []string) {
	s.Helper()
	result, err := s.db.QueryContext(s.Context(), query)
	s.must(err)
	defer result.Close()
	columns, err = result.Columns()
	s.must(err)
	for result.Next() {
		cells, targets := make([]cell, len(columns)), make([]any, len(columns))
		for i := range cells {
			targets[i] = &cells[i]
		}
		s.must(result.Scan(targets...))
		texts := make([]string, len(cells))
		for i, c := range cells {
			texts[i] = string(c)
		}
		rows = append(rows, strings.Join(texts, "|"))
	}
	s.must(result.Err())
	return columns, rows
}

func (s *site) rows(query string) []string {
	s.Helper()
	_, rows := s.query(query)
	return rows
}

// cell is a value as text that does not depend on the machine's time zone.
type cell string

func (c *cell) Scan(value any) error {
	switch v := value.(type) {
	case time.Time:
		value = v.UTC().Format(time.RFC3339Nano)
	case []byte:
		value = string(v)
	}
	*c = cell(fmt.Sprint(value))
	return nil
}
