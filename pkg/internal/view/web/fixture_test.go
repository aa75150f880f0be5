package web

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/operate"
	sim "github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/ssi"
)

const (
	// markup is a channel's name that would show as an element if it were not escaped.
	markup         = `<i id=typed>"deck4"`
	healthyWindows = 30
	allWindows     = 38
	peer           = "test"
)

var firstStart = time.Date(2020, 6, 1, 12, 0, 0, 0, time.UTC)

const structureSettings = `
  - id: %s
    rate_hz: 50
    channels: [deck1, deck2, deck3, '` + markup + `', deck5]
    environment: [deck_temp]
    sensors:
      deck1: {unit: g, scale: 2, at: [10, 0, 0], direction: z}
      deck2: {unit: g, at: [20, 0, 0], direction: z}
      deck3: {unit: g, at: [30, 0, 0], direction: z}
      '` + markup + `': {at: [40, 0, 0], direction: z}
    window: 2m
    baseline: {learn: 48m}
    alerts: [{name: frequency-drop, signal: frequency, direction: down, change: 1%%, for: 4m, severity: critical}]`

type identified struct {
	window monitor.Window
	result *ssi.Result
}

// bridge identifies a simulated bridge whose first mode drops by 5% after healthyWindows. In the last
// window the fourth channel is dead.
var bridge = sync.OnceValues(func() ([]identified, error) {
	structure := sim.Bridge{RateHz: 50, Channels: 5, Steady: true, Seed: 1}.Start()
	structure.Channels[3] = markup
	var all []identified
	for i := range allWindows {
		conditions := sim.Conditions{TemperatureC: 12 + 5*math.Sin(float64(i)/2)}
		if i >= healthyWindows {
			conditions.Drop = []float64{0.05}
		}
		record := ssi.Record{RateHz: 50, Channels: structure.Channels, Samples: structure.Next(6000, conditions)}
		if i == allWindows-1 {
			clear(record.Samples[3])
		}
		result, err := ssi.Identify(context.Background(), record, ssi.Options{BandHz: [2]float64{1, 16}, Spectrum: true})
		if err != nil {
			return nil, err
		}
		start := firstStart.Add(time.Duration(i) * 2 * time.Minute)
		w := monitor.Window{Start: start, End: start.Add(2 * time.Minute), Environment: map[string]float64{"deck_temp": conditions.TemperatureC}}
		w.SetResult(result)
		for c, samples := range record.Samples {
			mean, rms := stat.PopMeanStdDev(samples, nil)
			w.Levels = append(w.Levels, monitor.Level{Channel: record.Channels[c], Mean: mean, RMS: rms, Peak: slices.Max(samples) - mean})
		}
		all = append(all, identified{w, result})
	}
	return all, nil
})

// fixture is a store, fed as a daemon would feed it, and the page on it behind a proxy's path prefix.
type fixture struct {
	testing.TB
	store  *store.Store
	config *config.Config
	server *httptest.Server
	url    string
	// ahead moves the page's clock.
	ahead    atomic.Int64
	leases   map[string]store.Lease
	monitors map[string]*monitor.Monitor
	steps    map[string]int64
	// acted has the actions that reached the daemon, and log what was logged.
	acted []monitor.Event
	log   strings.Builder
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newFixture uses SQLite if databaseURL is empty.
func newFixture(t testing.TB, databaseURL string, ids ...string) *fixture {
	settings := "structures:"
	for _, id := range ids {
		settings += fmt.Sprintf(structureSettings, id)
	}
	f := &fixture{TB: t, leases: map[string]store.Lease{}, monitors: map[string]*monitor.Monitor{}, steps: map[string]int64{}}
	var err error
	f.config, err = config.Parse([]byte(settings), t.TempDir())
	must(t, err)
	f.store, err = store.Open(t.Context(), store.Location{URL: databaseURL, DataDir: t.TempDir()})
	must(t, err)
	t.Cleanup(func() { f.store.Close() })
	_, err = f.store.Heartbeat(t.Context(), peer, time.Hour)
	must(t, err)
	leases, err := f.store.Acquire(t.Context(), peer, ids)
	must(t, err)
	for _, lease := range leases {
		f.leases[lease.Structure] = lease
	}
	now := func() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) }
	mux := http.NewServeMux()
	log := slog.New(slog.NewTextHandler(&f.log, nil))
	mux.Handle("/bridges/", http.StripPrefix("/bridges", newHandler(Options{
		Store: f.store, Settings: func() *config.Config { return f.config }, Log: log, Refusals: log,
		Operator: func(r *http.Request) string { user, _, _ := r.BasicAuth(); return user },
		Act: func(_ context.Context, _ string, action monitor.Event) error {
			if action.Detail.Mode == "absent" {
				return operate.Refusal("there is no such mode")
			}
			f.acted = append(f.acted, action)
			return nil
		},
	}, now)))
	f.server = httptest.NewServer(mux)
	t.Cleanup(f.server.Close)
	f.url = f.server.URL + "/bridges"
	return f
}

// feed stores the bridge's windows for a structure, until it has n.
func (f *fixture) feed(id string, n int) {
	all, err := bridge()
	must(f, err)
	for _, w := range all[f.steps[id]:n] {
		f.commit(id, w.window, w.result)
	}
}

func (f *fixture) commit(id string, w monitor.Window, result *ssi.Result) {
	if f.monitors[id] == nil {
		m, err := monitor.New(f.config.Structures[0].MonitorConfig(), nil)
		must(f, err)
		f.monitors[id] = m
	}
	w.Modes = slices.Clone(w.Modes)
	outcome := f.monitors[id].Step(&w)
	status := f.monitors[id].Status()
	f.step(id, store.Step{Window: &w, Result: result, Outcome: outcome, Status: &status})
}

func (f *fixture) step(id string, step store.Step) {
	f.Helper()
	f.steps[id]++
	step.Number = f.steps[id]
	must(f, f.store.Commit(f.Context(), f.leases[id], step))
}

// restate stores a structure's status with a change.
func (f *fixture) restate(id string, change func(*monitor.Status)) {
	status := f.monitors[id].Status()
	change(&status)
	f.step(id, store.Step{Status: &status})
}

// strike stores a shock at a time, in which deck1 rings and the channel with markup in its name has a hole.
func (f *fixture) strike(id string, at time.Time) *shock.Record {
	record := &shock.Record{
		Start: at, End: at.Add(20 * time.Second), Channel: "deck1", Peak: 0.5, Unit: "g", Strength: 1, Summary: "It was struck near " + markup + ".",
		Peaks: []shock.Peak{{Channel: "deck1", Peak: 0.5, Unit: "g", At: at}},
	}
	for _, channel := range []string{"deck1", markup, "=1+1"} {
		trace := waveform.Trace{Channel: channel, Start: at.Add(-30 * time.Second), RateHz: 50, Samples: make([]float32, 110*50)}
		for i := 30 * 50; i < len(trace.Samples); i++ {
			seconds := float64(i)/50 - 30
			trace.Samples[i] = float32(0.25 * math.Exp(-seconds/4) * math.Cos(25*seconds))
		}
		record.Waveform = append(record.Waveform, trace)
	}
	record.Waveform[1].Samples[1] = float32(math.NaN())
	f.step(id, store.Step{Shock: record, Outcome: monitor.Outcome{Verdicts: []monitor.Verdict{{Shock: at, Text: "No mode moved by more than 0.4%."}}}})
	return record
}

func (f *fixture) get(path string, wantStatus int) string {
	f.Helper()
	response, err := f.server.Client().Get(f.url + path)
	must(f, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(f, err)
	if response.StatusCode != wantStatus {
		f.Fatalf("%s: status %d, want %d: %.500s", path, response.StatusCode, wantStatus, body)
	}
	return string(body)
}

func (f *fixture) getJSON(path string, into any) {
	f.Helper()
	must(f, json.Unmarshal([]byte(f.get("/api/v1/structures"+path, http.StatusOK)), into))
}

func (f *fixture) wantText(path string, status int, phrases ...string) {
	f.Helper()
	body := f.get(path, status)
	for _, phrase := range phrases {
		if !strings.Contains(body, phrase) {
			f.Errorf("%s does not say %q", path, phrase)
		}
	}
}
