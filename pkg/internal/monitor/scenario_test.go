package monitor_test

import (
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/sim/history"
)

const (
	day  = 24 * time.Hour
	year = 365 * day
)

func date(y int, month time.Month, d int) time.Time {
	return time.Date(y, month, d, 0, 0, 0, 0, time.UTC)
}

func settings(learn time.Duration, thermometer bool) monitor.Config {
	cfg := monitor.Config{Learn: learn, Rules: alert.Defaults()}
	if thermometer {
		cfg.Environment, cfg.Thermometer = []string{history.Thermometer}, history.Thermometer
	}
	return cfg
}

// record is a healthy history with its truth.
type record struct {
	windows []monitor.Window
	truth   [][]int
	ice     []float64
	modes   int
}

func simulate(b history.Bridge, span time.Duration) *record {
	run := b.Begin()
	r := &record{modes: len(run.FrequencyHz)}
	for run.Now.Sub(b.Start) < span {
		w, truth := run.Next()
		r.windows, r.truth, r.ice = append(r.windows, w), append(r.truth, truth), append(r.ice, run.Ice)
	}
	return r
}

// at is the place of the first window that starts at or after a time.
func (r *record) at(when time.Time) int {
	i, _ := slices.BinarySearchFunc(r.windows, when, func(w monitor.Window, t time.Time) int { return w.Start.Compare(t) })
	return i
}

// lowered returns window i with the given modes, or else all its poles, lower by a share.
func (r *record) lowered(i int, share float64, modes ...int) monitor.Window {
	w := r.windows[i]
	w.Modes = slices.Clone(w.Modes)
	for j := range w.Modes {
		if len(modes) == 0 || slices.Contains(modes, r.truth[i][j]) {
			w.Modes[j].FrequencyHz *= 1 - share
		}
	}
	return w
}

// watcher is a monitor that keeps the alerts it has raised, the latest word on each.
type watcher struct {
	*monitor.Monitor
	tb     testing.TB
	cfg    monitor.Config
	alerts []alert.Alert
	// earlier is what the last window named in those before it.
	earlier []monitor.Naming
}

func watch(tb testing.TB, cfg monitor.Config) *watcher { return restore(tb, cfg, nil) }

func restore(tb testing.TB, cfg monitor.Config, state []byte) *watcher {
	tb.Helper()
	m, err := monitor.New(cfg, state)
	if err != nil {
		tb.Fatal(err)
	}
	return &watcher{Monitor: m, tb: tb, cfg: cfg}
}

// fork returns a copy that has raised nothing yet.
func (w *watcher) fork() *watcher { return restore(w.tb, w.cfg, w.State()) }

func (w *watcher) step(window monitor.Window) monitor.Window {
	window.Modes = slices.Clone(window.Modes)
	out := w.Step(&window)
	w.alerts, w.earlier = out.Merge(w.alerts), out.Earlier
	return window
}

func (w *watcher) run(windows []monitor.Window) *watcher {
	for _, window := range windows {
		w.step(window)
	}
	return w
}

func (w *watcher) raised(rule string) []alert.Alert {
	return slices.DeleteFunc(slices.Clone(w.alerts), func(a alert.Alert) bool { return a.Rule != rule })
}

func (w *watcher) drops() []alert.Alert { return w.raised("frequency-drop") }

// delay lowers modes from window i on, by a share that depends on the time since, and returns how long the
// first frequency-drop alert takes, or limit.
func (w *watcher) delay(r *record, i int, limit time.Duration, share func(time.Duration) float64, modes ...int) time.Duration {
	damaged, onset := w.fork(), r.windows[i].Start
	for ; i < len(r.windows) && r.windows[i].End.Sub(onset) < limit; i++ {
		damaged.step(r.lowered(i, share(r.windows[i].Start.Sub(onset)), modes...))
		if drops := damaged.drops(); len(drops) > 0 {
			return drops[0].Start.Sub(onset)
		}
	}
	return limit
}

func sudden(share float64) func(time.Duration) float64 {
	return func(time.Duration) float64 { return share }
}
