package store

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/ssi"
)

// suite is what both back ends must pass. Each test gets a new database.
var suite = map[string]func(*testing.T, *fixture){
	"history is exact":           testHistoryIsExact,
	"history stops early":        testHistoryStopsEarly,
	"state is kept":              testStateIsKept,
	"a commit is all or nothing": testCommitIsAtomic,
	"odd values are stored":      testOddValues,
	"views":                      testViews,
	"the manual":                 testManual,
	"leases":                     testLeases,
	"leases expire":              testLeasesExpire,
	"leases are contested":       testLeasesAreContested,
	"commands beside the daemon": testAttach,
	"a newer schema is refused":  testNewerSchema,
	"alerts and outbox":          testOutbox,
	"receivers have one courier": testCouriers,
	"shocks":                     testShocks,
	"weak waveforms make room":   testWaveformRoom,
	"evidence":                   testEvidence,
	"levels":                     testLevels,
	"spectrogram":                testSpectrogram,
	"live":                       testLive,
	"retention":                  testPrune,
}

func TestSQLite(t *testing.T) {
	t.Parallel()
	runSuite(t, func(t *testing.T) Location { return Location{DataDir: t.TempDir() + "/odd name?#%20"} })
}

func runSuite(t *testing.T, newDatabase func(*testing.T) Location) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, newFixture(t, newDatabase(t))) })
	}
}

var (
	background = context.Background()
	dawn       = time.Date(2020, 6, 1, 0, 0, 0, 0, time.UTC)
)

// fixture is a store whose peer "a" holds the structure "bridge".
type fixture struct {
	*Store
	t     *testing.T
	at    Location
	lease Lease
	steps int64
}

func newFixture(t *testing.T, at Location) *fixture {
	t.Helper()
	f := &fixture{Store: opened(t, Open, at), t: t, at: at}
	f.beat("a", time.Hour)
	f.lease = f.acquire("a", "bridge")[0]
	return f
}

func opened(t *testing.T, open func(context.Context, Location) (*Store, error), at Location) *Store {
	t.Helper()
	s, err := open(background, at)
	succeed(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func failsWith(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want an error with %q", err, words)
	}
}

func (f *fixture) beat(peer string, ttl time.Duration) Cluster {
	f.t.Helper()
	cluster, err := f.Heartbeat(background, peer, ttl)
	succeed(f.t, err)
	return cluster
}

func (f *fixture) acquire(peer string, structures ...string) []Lease {
	f.t.Helper()
	leases, err := f.Acquire(background, peer, structures)
	succeed(f.t, err)
	return leases
}

// try commits step as the next one.
func (f *fixture) try(step Step) error {
	step.Number = f.steps + 1
	err := f.Commit(background, f.lease, step)
	if err == nil {
		f.steps++
	}
	return err
}

func (f *fixture) commit(step Step) {
	f.t.Helper()
	succeed(f.t, f.try(step))
}

func (f *fixture) history() (entries []monitor.Entry) {
	f.t.Helper()
	for entry, err := range f.History(background, "bridge") {
		succeed(f.t, err)
		entries = append(entries, entry)
	}
	return entries
}

// table returns a query's rows, a line each, alike for both back ends.
func (f *fixture) table(query string) string {
	f.t.Helper()
	var lines []string
	succeed(f.t, f.query(background, "testing", f.read, func(rows *sql.Rows) error {
		names, _ := rows.Columns()
		cells := make([]any, len(names))
		for i := range cells {
			cells[i] = new(any)
		}
		err := rows.Scan(cells...)
		texts := make([]string, len(cells))
		for i, cell := range cells {
			texts[i] = cellText(*cell.(*any))
		}
		lines = append(lines, strings.Join(texts, "|"))
		return err
	}, query))
	return strings.Join(lines, "\n")
}

func cellText(cell any) string {
	var t time.Time
	if cell != nil && (*instant)(&t).Scan(cell) == nil {
		return t.Format("2006-01-02 15:04")
	}
	switch cell {
	case nil:
		return "null"
	case true:
		return "1"
	case false:
		return "0"
	}
	return fmt.Sprint(cell)
}

func hour(h int) time.Time { return dawn.Add(time.Duration(h) * time.Hour) }

// randomStep is the window of hour h, with up to three modes in no order whose numbers use every bit.
func randomStep(h int) Step {
	random := rand.New(rand.NewPCG(1, uint64(h)))
	w := &monitor.Window{Start: hour(h), End: hour(h + 1)}
	if h%3 > 0 {
		w.Levels = []monitor.Level{{Channel: "z", Mean: random.NormFloat64(), RMS: random.Float64(), Peak: 1e21}, {Channel: "a"}}
		w.RMS, w.Shaken = random.Float64(), h%2 == 0
	}
	if h%7 == 6 {
		w.Skipped = "too few samples"
		return Step{Window: w}
	}
	w.Channels, w.Environment = []string{"z", "a"}, map[string]float64{"temp": random.NormFloat64(), "wind": 1e-300}
	for range h % 4 {
		w.Modes = append(w.Modes, monitor.Mode{
			FrequencyHz: 10 * random.Float64(), FrequencySDHz: random.Float64() / 1e9, Damping: random.Float64(), DampingSD: random.Float64(),
			ShapeRe: []float64{1, random.NormFloat64()}, ShapeIm: []float64{0, random.NormFloat64()},
		})
	}
	if h%4 == 2 {
		m := &w.Modes[1]
		m.Name, m.ExpectedHz, m.ExpectedLoHz, m.ExpectedHiHz = "mode-1", 1+random.Float64(), random.Float64(), 2+random.Float64()
	}
	if h%5 == 0 {
		w.Faults = []ssi.Fault{{Channel: "z", Kind: ssi.Stuck, Message: "z is stuck"}, {Channel: "a", Kind: ssi.Dead, LeftOut: true}}
	}
	return Step{Window: w}
}

func firing(mode string, h int) alert.Alert {
	return alert.Alert{Rule: "frequency-drop", Mode: mode, Kind: alert.Structural, Severity: "critical", Start: hour(h), Summary: "fell"}
}

func resolved(a alert.Alert, h int) alert.Alert {
	a.End, a.Summary, a.Resolution = new(hour(h)), "rose", "back to normal"
	return a
}

func alertStep(receivers []string, alerts ...alert.Alert) Step {
	return Step{Outcome: monitor.Outcome{Alerts: alerts}, Receivers: receivers}
}
