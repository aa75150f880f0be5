package monitor_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
	"pgregory.net/rapid"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/sim/history"
	"github.com/modald/modald/pkg/internal/testenv"
)

var writeSample = flag.Bool("write-sample", false, "write the sample of the saved state, for a new version of it")

// eventful is five winter weeks with a late start, a gap, a broken thermometer, a second channel and damage.
func eventful() (monitor.Config, []monitor.Window) {
	r := simulate(history.Bridge{Seed: 5, Start: date(2026, time.February, 1), Spacing: 2 * time.Hour}, 35*day)
	var windows []monitor.Window
	for i, w := range r.windows {
		w.Environment["humidity"] = 60 + 20*math.Sin(float64(i)/9)
		switch {
		case i%50 == 0:
			w.Modes, w.Skipped = nil, "no samples"
		case i > 100 && i < 110:
			continue
		case i > 270 && i < 290:
			w = withReading(w, nil)
		case i > 330:
			w = r.lowered(i, 0.06, 1)
		}
		windows = append(windows, w)
	}
	cfg := settings(20*day, true)
	cfg.Environment = append(cfg.Environment, "humidity")
	return cfg, windows
}

func TestSavingAtEveryStepChangesNothing(t *testing.T) {
	cfg, windows := eventful()
	steady, restarted := watch(t, cfg), watch(t, cfg)
	for i, w := range windows {
		restarted = restarted.fork()
		if want, got := steady.step(w), restarted.step(w); !reflect.DeepEqual(got, want) {
			t.Fatalf("window %d: got %+v, want %+v", i, got, want)
		}
		restarted.Status()
	}
	if !bytes.Equal(steady.State(), restarted.State()) || len(steady.drops()) == 0 {
		t.Errorf("the states differ, or nothing happened: %v", steady.alerts)
	}
}

// Each sample was saved with an alert firing. Every later release must carry on from it.
const sampleSavedAt = 380

func sample(t *testing.T, version int) []byte {
	saved, err := os.ReadFile(fmt.Sprintf("testdata/state-%d.bin", version))
	if err != nil {
		t.Fatal(err)
	}
	return saved
}

// checkCarriesOn wants the alert to go on while the damage lasts, and to end when it is mended.
func checkCarriesOn(t *testing.T, w *watcher, windows []monitor.Window) {
	const mendedAt = 10
	for _, window := range windows[:len(windows)-mendedAt] {
		status := w.Status()
		if len(status.Modes) != 5 || !status.Learning.Done || !status.Modes[0].Watched {
			t.Fatalf("status %+v", status)
		}
		if m := status.Modes[1]; m.Name != "mode-2" || math.Abs(m.ShiftPercent+6) > 1 || !strings.Contains(fmt.Sprint(status.Alerts), "frequency-drop mode-2") {
			t.Fatalf("the second mode is %+v, and firing are %v", m, status.Alerts)
		}
		w.step(window)
	}
	if len(w.drops()) > 0 {
		t.Fatalf("new alerts %v", w.alerts)
	}
	for _, window := range windows[len(windows)-mendedAt:] {
		window.Modes = slices.Clone(window.Modes)
		for i, m := range window.Modes {
			if near(m.FrequencyHz, w.Status().Modes[1].ExpectedHz*0.94, 0.03) {
				window.Modes[i].FrequencyHz /= 0.94
			}
		}
		w.step(window)
	}
	if firing := fmt.Sprint(w.Status().Alerts); strings.Contains(firing, "-drop") {
		t.Errorf("after the repair: %s", firing)
	}
}

func TestStateOfVersion1Opens(t *testing.T) {
	cfg, windows := eventful()
	t.Run("with no history", func(t *testing.T) { checkCarriesOn(t, restore(t, cfg, sample(t, 1)).fork(), windows[sampleSavedAt:]) })
	for name, from := range map[string]int{"with its history": 0, "with a history that begins after the damage": 340} {
		t.Run(name, func(t *testing.T) {
			w := restore(t, cfg, sample(t, 1))
			if w.Inherit(watch(t, cfg).run(windows[from:sampleSavedAt]).Monitor); w.Upgraded() || len(w.Status().Modes[0].Effects) == 0 {
				t.Fatal("nothing was inherited")
			}
			checkCarriesOn(t, w.fork(), windows[sampleSavedAt:])
		})
	}
}

func TestStateOfVersion2Opens(t *testing.T) {
	cfg, windows := eventful()
	if *writeSample {
		if err := os.WriteFile("testdata/state-2.bin", watch(t, cfg).run(windows[:sampleSavedAt]).State(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	w := restore(t, cfg, sample(t, 2))
	if lost := lostFields(t, sample(t, 2), w.State()); len(lost) > 0 {
		t.Errorf("fields that were saved are no longer read: %v", lost)
	}
	checkCarriesOn(t, w, windows[sampleSavedAt:])
}

// lostFields lists the paths in one saved state that another lacks.
func lostFields(t *testing.T, before, after []byte) (lost []string) {
	var trees [2]any
	for i, saved := range [][]byte{before, after} {
		if _, err := cbor.UnmarshalFirst(saved[1:], &trees[i]); err != nil {
			t.Fatal(err)
		}
	}
	var compare func(path string, a, b any)
	compare = func(path string, a, b any) {
		switch a := a.(type) {
		case map[any]any:
			for key, value := range a {
				if other, ok := b.(map[any]any)[key]; ok {
					compare(fmt.Sprint(path, ".", key), value, other)
				} else {
					lost = append(lost, fmt.Sprint(path, ".", key))
				}
			}
		case []any:
			for i, value := range a {
				compare(path, value, b.([]any)[i])
			}
		}
	}
	compare("", trees[0], trees[1])
	return lost
}

func TestBadStateIsRefused(t *testing.T) {
	cfg, windows := eventful()
	saved := watch(t, cfg).run(windows[:30]).State()
	flipped := bytes.Clone(saved)
	flipped[len(saved)/2] ^= 1
	for want, states := range map[string][][]byte{
		"damaged":      {flipped, saved[:len(saved)-9], saved[:1]},
		"newer modald": {append([]byte{3}, saved[1:]...)},
	} {
		for _, state := range states {
			if _, err := monitor.New(cfg, state); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestStateDoesNotGrow(t *testing.T) {
	r := simulate(history.Bridge{Start: date(2025, time.January, 1), Spacing: 12 * time.Hour}, 3*year)
	w := watch(t, settings(year, true))
	first := len(w.run(r.windows[:len(r.windows)/3]).State())
	last := len(w.run(r.windows[len(r.windows)/3:]).State())
	if last > first*11/10 || last > 250_000 {
		t.Errorf("the state has %d bytes after a year and %d after three", first, last)
	}
}

// Whatever comes in, nothing panics, and all that comes out can be stored.
func TestOddInputGivesFiniteOutput(t *testing.T) {
	odd := rapid.SampledFrom([]float64{0, 0, -1, 1, 1, 5, 5, 5.001, 5.2, 20, 0.01, 1e-300, 1e11, 1e300, math.NaN(), math.Inf(1)})
	testenv.Property(t, func(rt *rapid.T) {
		cfg := settings(20*time.Minute, true)
		cfg.Environment, cfg.Rules[0].For = append(cfg.Environment, "wind"), 0
		w, now := watch(t, cfg), date(2026, time.March, 1)
		for range rapid.IntRange(1, 6).Draw(rt, "spells") {
			window := monitor.Window{
				Channels:    []string{"a", "b", "c"}[:rapid.IntRange(0, 3).Draw(rt, "channels")],
				Environment: map[string]float64{history.Thermometer: odd.Draw(rt, "celsius"), "wind": odd.Draw(rt, "wind")},
			}
			for range rapid.IntRange(0, 4).Draw(rt, "modes") {
				window.Modes = append(window.Modes, monitor.Mode{
					FrequencyHz: odd.Draw(rt, "hz"), FrequencySDHz: odd.Draw(rt, "sd") / 100, Damping: odd.Draw(rt, "damping") / 100,
					ShapeRe: rapid.SliceOfN(odd, len(window.Channels), 3).Draw(rt, "re"), ShapeIm: rapid.SliceOfN(odd, 0, 3).Draw(rt, "im"),
				})
			}
			spacing := rapid.SampledFrom([]time.Duration{-time.Hour, time.Second, time.Minute, time.Minute, year}).Draw(rt, "spacing")
			for range rapid.IntRange(1, 25).Draw(rt, "windows") {
				now = now.Add(spacing)
				window.Start, window.End = now, now.Add(time.Minute)
				var out []float64
				for _, m := range w.step(window).Modes {
					out = append(out, m.ExpectedHz, m.ExpectedLoHz, m.ExpectedHiHz)
				}
				if _, err := json.Marshal([]any{out, w.Status()}); err != nil {
					rt.Fatalf("%v in %+v, %+v", err, out, w.Status())
				}
			}
			w = w.fork()
		}
	})
}

func BenchmarkTwoYears(b *testing.B) {
	r := simulate(history.Bridge{Start: date(2025, time.January, 1)}, 2*year)
	for b.Loop() {
		watch(b, settings(year, true)).run(r.windows)
	}
}

// BenchmarkWindow is what the daemon pays for a window, with its status and state, after histories of several lengths.
func BenchmarkWindow(b *testing.B) {
	const month = 30 * 24
	r := simulate(history.Bridge{Start: date(2025, time.June, 1)}, 11*year)
	w, done := watch(b, settings(year, true)), 0
	for _, years := range []int{1, 3, 10} {
		from := r.at(date(2025+years, time.June, 1))
		w.run(r.windows[done:from])
		done = from
		b.Run(fmt.Sprint("years=", years), func(b *testing.B) {
			var m *watcher
			for i := 0; b.Loop(); i++ {
				if i%month == 0 {
					m = w.fork()
				}
				m.Step(&r.windows[from+i%month])
				m.Status()
				m.State()
			}
			b.ReportMetric(float64(len(w.State())), "state-bytes")
		})
	}
}
