package daemon_test

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
)

// site is one installation: a settings file, and the servers that it names. Empty URLs mean embedded parts.
type site struct {
	*testing.T
	dataDir, natsURL, databaseURL string
	// natsListen and httpListen stay the same through restarts.
	natsListen, httpListen string
	// nats, database, http and rest are further settings, in YAML's flow style for the first three.
	nats, database, http, rest string
	structures                 []string
	path                       string
	db                         *sql.DB
}

// newSite watches a small bridge under each id.
func newSite(t *testing.T, ids ...string) *site {
	s := &site{
		T: t, dataDir: t.TempDir(), path: filepath.Join(t.TempDir(), "modald.yaml"),
		natsListen: testenv.FreeAddress(t), httpListen: testenv.FreeAddress(t), database: "lease: 2s",
	}
	for _, id := range ids {
		s.structures = append(s.structures, bridgeSettings(id, dropRule))
	}
	return s
}

// peer is another machine with the same servers and structures.
func (s *site) peer() *site {
	p := newSite(s.T)
	p.natsURL, p.databaseURL, p.structures, p.database, p.rest = s.natsURL, s.databaseURL, s.structures, s.database, s.rest
	return p
}

func (s *site) write() string {
	s.Helper()
	text := fmt.Sprintf("data_dir: %q\nnats: {url: %q, listen: %q, %s}\ndatabase: {url: %q, %s}\nhttp: {listen: %q, %s}\n%s\nstructures:\n  - %s\n",
		s.dataDir, s.natsURL, s.natsListen, s.nats, s.databaseURL, s.database, s.httpListen, s.http, s.rest, strings.Join(s.structures, "\n  - "))
	s.must(os.WriteFile(s.path, []byte(text), 0o600))
	return s.path
}

func (s *site) settings() *config.Config {
	s.Helper()
	cfg, err := config.Load(s.write())
	s.must(err)
	return cfg
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// instance is a daemon inside the test's process.
type instance struct {
	*daemon.Daemon
	log  logBuffer
	stop func()
}

// launch starts a daemon, and does not wait for it to be ready.
func (s *site) launch(stored func(string, store.Step), prepare ...func(*daemon.Daemon)) *instance {
	s.Helper()
	in := &instance{}
	var err error
	in.Daemon, err = daemon.New(s.Context(), s.settings(), daemon.Options{Log: &in.log, Stored: stored})
	s.must(err)
	for _, change := range prepare {
		change(in.Daemon)
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- in.Run(ctx) }()
	in.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			s.Errorf("the daemon ended with %v", err)
		}
	})
	s.Cleanup(func() {
		if in.stop(); s.Failed() {
			s.Logf("the daemon's log:\n%s", in.log.String())
		}
	})
	return in
}

func (s *site) start(prepare ...func(*daemon.Daemon)) *instance {
	s.Helper()
	in := s.launch(nil, prepare...)
	s.awaitStatus("/readyz", http.StatusOK)
	return in
}

func (s *site) awaitLog(in *instance, text string) {
	s.Helper()
	testenv.Eventually(s, "the log to say "+text, func() bool { return strings.Contains(in.log.String(), text) })
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// fetch returns a status of 0 if there is no answer.
func fetch(client *http.Client, url string) (status int, body string) {
	response, err := client.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	data, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(data)
}

func (s *site) get(path string) (status int, body string) {
	return fetch(http.DefaultClient, "http://"+s.httpListen+path)
}

func (s *site) awaitStatus(path string, want int) (body string) {
	s.Helper()
	testenv.Eventually(s, fmt.Sprintf("%s to answer %d", path, want), func() bool {
		var status int
		status, body = s.get(path)
		return status == want
	})
	return body
}

// metric sums the series of modald_<name> whose labels include all that are given.
func (s *site) metric(name string, labels ...string) float64 {
	_, page := s.get("/metrics")
	sum := 0.0
series:
	for _, match := range regexp.MustCompile(`(?m)^modald_`+name+`(\{.*\})? (\S+)$`).FindAllStringSubmatch(page, -1) {
		for _, label := range labels {
			if !strings.Contains(match[1], label) {
				continue series
			}
		}
		value, _ := strconv.ParseFloat(match[2], 64)
		sum += value
	}
	return sum
}

func (s *site) awaitMetric(want float64, name string, labels ...string) {
	s.Helper()
	testenv.Eventually(s, fmt.Sprintf("%s%v to be %g", name, labels, want), func() bool { return s.metric(name, labels...) == want })
}

// tryRows runs a query on the views, and joins the columns of each row with |.
func (s *site) tryRows(query string) ([]string, error) {
	if s.db == nil {
		driver, source := "pgx", s.databaseURL
		if source == "" {
			driver, source = "sqlite", "file:"+filepath.Join(s.dataDir, "modald.db")+"?mode=ro&_pragma=busy_timeout(10000)"
		}
		db, err := sql.Open(driver, source)
		s.must(err)
		s.db = db
		s.Cleanup(func() { db.Close() })
	}
	result, err := s.db.QueryContext(s.Context(), query)
	if err != nil {
		return nil, err
	}
	defer result.Close()
	columns, _ := result.Columns()
	var rows []string
	for result.Next() {
		values, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		s.must(result.Scan(targets...))
		cells := make([]string, len(values))
		for i, value := range values {
			cells[i] = value.String
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows, result.Err()
}

func (s *site) rows(query string) []string {
	s.Helper()
	rows, err := s.tryRows(query)
	s.must(err)
	return rows
}

// count returns the number of rows of a view that may have a WHERE clause, or -1 if the database does not say.
func (s *site) count(from string) int {
	rows, err := s.tryRows("SELECT count(*) FROM " + from)
	if err != nil {
		return -1
	}
	n, _ := strconv.Atoi(rows[0])
	return n
}

func (s *site) awaitCount(from string, want int) {
	s.Helper()
	testenv.Eventually(s, fmt.Sprintf("%d rows of %s", want, from), func() bool { return s.count(from) >= want })
	if got := s.count(from); got > want {
		s.Fatalf("%s has %d rows, want %d", from, got, want)
	}
}

// results returns all that the views promise, at full precision.
func (s *site) results() []string {
	s.Helper()
	var all []string
	for _, query := range []string{
		"SELECT structure, window_start, window_end, status, reason, warm_start, iterations FROM window_results ORDER BY 1, 2",
		`SELECT structure, window_start, frequency_hz, mode, frequency_sd_hz, frequency_lo_hz, frequency_hi_hz, damping, damping_sd,
			expected_frequency_hz FROM modal_posteriors ORDER BY 1, 2, 3`,
		"SELECT structure, rule, mode, started_at, ended_at, severity FROM alert_history ORDER BY 1, 2, 3, 4",
		"SELECT structure, window_start, channel, mean, rms, peak FROM channel_levels ORDER BY 1, 2, 3",
		"SELECT structure, id, started_at, ended_at, channel, peak, summary, verdict, has_waveform FROM shocks ORDER BY 1, 2",
	} {
		all = append(all, s.rows(query)...)
	}
	return all
}

func (s *site) expectResults(want []string) {
	s.Helper()
	got := s.results()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			s.Fatalf("row %d differs from the undisturbed run:\n got %s\nwant %s", i+1, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		s.Fatalf("there are %d rows, and the undisturbed run has %d", len(got), len(want))
	}
}
