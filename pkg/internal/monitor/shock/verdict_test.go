package shock_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/ingest/measure"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/wire"
)

const bridgeSettings = `structures:
  - {id: b, rate_hz: 50, channels: [deck1, deck2, deck3, deck4, deck5], environment: [temp], band_hz: [2, 15], baseline: {learn: 2d}}`

// watched is a bridge under the default rules, from its samples to its alerts.
type watched struct {
	*testing.T
	structure *config.Structure
	bridge    *signal.Structure
	detector  *shock.Detector
	monitor   *monitor.Monitor
	warm      []byte
	now       time.Time

	// drop is the damage from struck on, if that is not zero. critical and verdict are when those came.
	drop                      float64
	struck, critical, verdict time.Time
	shocks                    map[time.Time]bool
}

func (w *watched) must(err error) {
	if w.Helper(); err != nil {
		w.Fatal(err)
	}
}

// fork is the same bridge from now on, with other traffic.
func (w *watched) fork(seed uint64) *watched {
	f := &watched{T: w.T, structure: w.structure, bridge: signal.Bridge{RateHz: 50, Channels: 5, Seed: seed}.Start(), warm: w.warm, now: w.now, shocks: map[time.Time]bool{}}
	var detectorState, monitorState []byte
	if w.monitor != nil {
		detectorState, monitorState = w.detector.State(), w.monitor.State()
	}
	var err error
	f.detector, err = shock.New(w.structure.ShockConfig(), detectorState)
	w.must(err)
	f.monitor, err = monitor.New(w.structure.MonitorConfig(), monitorState)
	w.must(err)
	return f
}

func (w *watched) conditions(at time.Time) signal.Conditions {
	c := signal.Conditions{TemperatureC: 12 + 5*math.Sin(2*math.Pi*float64(at.Unix())/86400)}
	if !w.struck.IsZero() && !at.Before(w.struck) {
		if c.Drop = slices.Repeat([]float64{w.drop}, 5); at.Sub(w.struck) < 30*time.Second {
			c.Shaking = 300
		}
	}
	return c
}

// step takes the next window through the detector, the fit and the monitor.
func (w *watched) step() {
	const span = 10 * time.Second
	start := w.now
	messages := []*wire.Message{publish.Message(start, 0, []string{"temp"}, [][]float64{{w.conditions(start.Add(w.structure.Window / 2)).TemperatureC}})}
	for ; w.now.Sub(start) < w.structure.Window; w.now = w.now.Add(span) {
		messages = append(messages, publish.Message(w.now, w.bridge.RateHz, w.bridge.Channels, w.bridge.Next(int(span.Seconds()*w.bridge.RateHz), w.conditions(w.now))))
	}
	closed, err := window.Cut(w.structure.WindowConfig(), start, "g", messages...)
	w.must(err)
	samples := closed.Waveform()
	for _, r := range w.detector.Scan(samples) {
		w.shocks[r.Start] = true
		w.note(w.monitor.Apply(monitor.Event{Kind: monitor.Shocked, Detail: monitor.Detail{Shock: &monitor.Shock{Start: r.Start, Channel: r.Channel, Summary: r.Summary}}}))
	}
	measured, result, err := measure.Meter{Options: w.structure.SSIOptions()}.Window(w.Context(), closed, w.warm)
	if w.must(err); result != nil {
		w.warm = result.Next
	}
	measured.Shaken = w.detector.Learn(closed.Start, closed.End, samples)
	w.note(w.monitor.Step(measured))
}

func (w *watched) note(outcome monitor.Outcome) {
	for _, a := range outcome.Alerts {
		if a.Severity == "critical" && w.critical.IsZero() {
			w.critical = w.now
		}
	}
	if len(outcome.Verdicts) > 0 && w.verdict.IsZero() {
		w.verdict = w.now
	}
}

// TestStudyVerdicts strikes a bridge that has been learned for two days, for half a minute at 300 times the usual force.
// Each run has its own traffic, time of day and place in the window.
func TestStudyVerdicts(t *testing.T) {
	testenv.Study(t)
	const runs = 100
	cfg, err := config.Parse([]byte(bridgeSettings), t.TempDir())
	healthy := &watched{T: t, structure: &cfg.Structures[0], now: time.Date(2024, 6, 1, 0, 0, 0, 0, time.UTC)}
	healthy.must(err)
	for healthy = healthy.fork(1); !healthy.monitor.Status().Learning.Done; {
		healthy.step()
	}
	limits := map[float64]time.Duration{0.05: 30 * time.Minute, 0.02: time.Hour, 0: time.Hour}
	delays := map[float64][]time.Duration{}
	for run := range runs {
		healthy.step()
		for drop, limit := range limits {
			w := healthy.fork(uint64(2 + run + int(1e5*drop)))
			w.drop, w.struck = drop, w.now.Add(time.Duration(run*37%60)*10*time.Second)
			for w.critical.IsZero() && !w.now.Add(w.structure.Window).After(w.struck.Add(limit)) {
				w.step()
			}
			answer := w.critical
			if drop == 0 {
				answer = w.verdict
			}
			if !answer.IsZero() {
				delays[drop] = append(delays[drop], answer.Sub(w.struck))
			}
			if len(w.shocks) != 1 || drop == 0 && !w.critical.IsZero() {
				t.Errorf("run %d with a drop of %g: %d shocks, critical at %v", run, drop, len(w.shocks), w.critical)
			}
		}
	}
	for drop, limit := range limits {
		found := slices.Sorted(slices.Values(delays[drop]))
		if len(found) > 0 {
			t.Logf("a drop of %g%%: %d of %d answered within %v; median %v, longest %v", 100*drop, len(found), runs, limit, found[len(found)/2], found[len(found)-1])
		}
		if len(found) < runs*95/100 || drop == 0 && len(found) < runs {
			t.Errorf("a drop of %g%%: only %d answered", 100*drop, len(found))
		}
	}
	if len(healthy.shocks) > 0 || !healthy.critical.IsZero() {
		t.Errorf("the bridge that was left alone had the shocks %v, and was critical at %v", healthy.shocks, healthy.critical)
	}
}
