package archive

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/readings"
	"github.com/modald/modald/pkg/internal/ingest/measure"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv/logger"
	"github.com/modald/modald/pkg/ssi"
	"github.com/modald/modald/pkg/wire"
)

// small is a bridge whose windows cost a few milliseconds.
var small = window.Config{RateHz: 32, Channels: []string{"deck1", "deck2", "deck3"}, Environment: []string{"temp"}, Length: 2 * time.Minute, Hop: 2 * time.Minute}

// simulate returns so many minutes of the small bridge, from midnight on.
func simulate(minutes int) *wire.Message {
	bridge := signal.Bridge{RateHz: small.RateHz, Channels: 3, Steady: true, Seed: 1}.Start()
	return publish.Message(midnight, small.RateHz, small.Channels, bridge.Next(minutes*60*int(small.RateHz), signal.Mild()))
}

// part is the samples from one minute to another.
func part(m *wire.Message, from, to float64) *wire.Message {
	return publish.Slice(m, int(from*60*m.RateHz), int(to*60*m.RateHz))
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pack writes a zip archive of a folder.
func pack(t testing.TB, dir, path string) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	must(t, w.AddFS(os.DirFS(dir)))
	must(t, w.Close())
	logger.WriteBytes(t, path, packed.Bytes())
}

// fixture is an import into a new database.
type fixture struct {
	*Import
	t        testing.TB
	warnings []string
}

func newFixture(t testing.TB, cfg window.Config) *fixture {
	db, err := store.Prepare(t.Context(), store.Location{DataDir: t.TempDir()})
	must(t, err)
	t.Cleanup(func() { db.Close() })
	f := &fixture{t: t, Import: &Import{
		DB: db, Structure: "bridge", Window: cfg, Shock: shock.Config{RateHz: cfg.RateHz, Channels: cfg.Channels},
		Meter: measure.Meter{Options: ssi.Options{BandHz: [2]float64{2, 14}, Lags: 10}},
	}}
	f.Warn = func(path, warning string) { f.warnings = append(f.warnings, filepath.Base(path)+": "+warning) }
	return f
}

func (f *fixture) run(paths ...string) Summary {
	f.t.Helper()
	summary, err := f.Run(f.t.Context(), paths, nil)
	must(f.t, err)
	return summary
}

func (f *fixture) history() (entries []monitor.Entry) {
	for entry, err := range f.DB.History(f.t.Context(), "bridge") {
		must(f.t, err)
		entries = append(entries, entry)
	}
	return entries
}

func TestWindowsDoNotDependOnHowSamplesAreFiled(t *testing.T) {
	t.Parallel()
	whole := simulate(12)
	var want []monitor.Entry
	for _, layout := range []struct {
		name  string
		write func(dir string)
	}{
		{"one file", func(dir string) { logger.WriteNamed(t, dir, whole) }},
		{"stamped text, named in no order", func(dir string) {
			for i := range 6 {
				logger.Write(t, filepath.Join(dir, fmt.Sprint(i%2), fmt.Sprint("run", 9-i, ".csv")), part(whole, float64(2*i), float64(2*i+2)))
			}
		}},
		{"stamped text, one of them misnamed", func(dir string) {
			for i, name := range []float64{0, 9, 4, 6, 8, 10} {
				logger.Write(t, filepath.Join(dir, minute(name).Format(logger.NameLayout)+".csv"), part(whole, float64(2*i), float64(2*i+2)))
			}
		}},
		{"short files", func(dir string) {
			for at := 0.0; at < 12; at += 0.75 {
				logger.WriteNamed(t, dir, part(whole, at, at+0.75))
			}
		}},
		{"files that overlap, and a copy", func(dir string) {
			logger.WriteNamed(t, dir, part(whole, 0, 7))
			logger.WriteNamed(t, dir, part(whole, 5, 12))
			logger.WriteNamed(t, filepath.Join(dir, "copy"), part(whole, 5, 12))
		}},
		{"a zip archive", func(dir string) {
			staged := t.TempDir()
			for at := 0.0; at < 12; at += 2 {
				logger.WriteNamed(t, filepath.Join(staged, "june"), part(whole, at, at+2))
			}
			pack(t, staged, filepath.Join(dir, "all.ZIP"))
		}},
		{"times of day, and the date in the name", func(dir string) {
			for i := range 6 {
				rows := strings.NewReplacer("2024-06-01T", "", "Z", "").Replace(string(logger.CSV(part(whole, float64(2*i), float64(2*i+2)))))
				logger.WriteBytes(t, filepath.Join(dir, fmt.Sprintf("2024-06-01_run%d.csv", i)), []byte(rows))
			}
		}},
		{"a file for each channel", func(dir string) {
			for i, c := range whole.Channels {
				alone := &wire.Message{Start: midnight, RateHz: whole.RateHz, Channels: []wire.Channel{c}}
				logger.Write(t, filepath.Join(dir, c.Name+"a.csv"), part(alone, 0, float64(3+i)))
				logger.Write(t, filepath.Join(dir, c.Name+"b.csv"), part(alone, float64(3+i), 12))
			}
		}},
	} {
		f, dir := newFixture(t, small), t.TempDir()
		layout.write(dir)
		summary, got := f.run(dir), f.history()
		if want == nil {
			want = got
		}
		if summary.Stored != 6 || summary.Windowless > 0 || len(got[5].Window.Modes) < 3 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the windows differ: %+v, %v", layout.name, summary, f.warnings)
		}
		if again := f.run(dir); again.Stored != 0 || again.Known != 6 || len(f.history()) != 6 {
			t.Errorf("%s: a second import: %+v", layout.name, again)
		}
	}
}

func TestBadFilesAreNamedAndPassedOver(t *testing.T) {
	t.Parallel()
	f, dir, whole := newFixture(t, small), t.TempDir(), simulate(2)
	at := func(start time.Time, length float64) *wire.Message {
		m := part(whole, 0, length)
		m.Start = start
		return m
	}
	logger.WriteNamed(t, dir, at(minute(0.5), 1.8))
	logger.WriteNamed(t, dir, at(minute(10), 0.5))
	logger.Write(t, filepath.Join(dir, "undated.npy"), whole)
	logger.Write(t, filepath.Join(dir, "unset.csv"), at(time.Unix(86400, 0).UTC(), 2))
	logger.Write(t, filepath.Join(dir, "unset_20240601_0020.csv"), at(time.Unix(86400, 0).UTC(), 2))
	logger.Write(t, filepath.Join(dir, "future.csv"), at(midnight.AddDate(70, 0, 0), 2))
	logger.Write(t, filepath.Join(dir, "other.csv"), publish.Message(minute(30), 32, []string{"strain", "temp"}, [][]float64{whole.Channels[0].Samples, whole.Channels[1].Samples}))
	logger.WriteNamed(t, dir, publish.Message(minute(40), 32, small.Channels, slices.Repeat([][]float64{make([]float64, 3840)}, 3)))
	logger.WriteBytes(t, filepath.Join(dir, "2024-06-01_0100.npy"), []byte("\x93NUMPY\x01"))
	logger.Write(t, filepath.Join(dir, "2024-06-02_a.npy"), part(whole, 0, 0.5))
	logger.Write(t, filepath.Join(dir, "2024-06-02_b.npy"), part(whole, 1, 1.5))
	logger.WriteBytes(t, filepath.Join(dir, "empty.csv"), nil)
	logger.WriteBytes(t, filepath.Join(dir, ".hidden"), nil)

	summary := f.run(dir)
	told := strings.Join(f.warnings, "\n")
	for _, want := range []string{"undated.npy: passed over: neither", "unset.csv: passed over: it is stamped 1970", "future.csv: passed over: it claims",
		"other.csv: passed over", "2024-06-01_0100.npy: passed over", "empty.csv: passed over", "_b.npy: passed over: it has the same start"} {
		if !strings.Contains(told, want) {
			t.Errorf("no warning has %q:\n%s", want, told)
		}
	}
	if summary.Stored != 2 || summary.PassedOver != 7 || summary.Windowless != 2 || len(summary.Skipped) != 1 {
		t.Errorf("%+v", summary)
	}
	if short := f.history()[0].Window; !short.Start.Equal(minute(0.5)) || len(short.Faults) > 0 || len(short.Modes) < 3 {
		t.Errorf("the short recording gives %+v", short)
	}
}

func TestReadingsComeFromRecordingsAndTables(t *testing.T) {
	t.Parallel()
	f, dir, whole := newFixture(t, small), t.TempDir(), simulate(6)
	warm := part(whole, 0, 2)
	warm.Channels = append(warm.Channels, wire.Channel{Name: "Temp [°C]", Samples: slices.Repeat([]float64{21.5}, publish.Length(warm))})
	logger.Write(t, filepath.Join(dir, "a.csv"), warm)
	logger.WriteNamed(t, dir, part(whole, 2, 4))
	late := part(whole, 4, 6)
	late.Start = midnight.AddDate(0, 0, 2)
	logger.WriteNamed(t, dir, late)
	var table logger.Thermometer
	table.Add(minute(1), 5)
	table.Add(minute(2.5), 6)
	table.Add(minute(3.5), 8)
	table.Write(t, filepath.Join(dir, "weather.csv"))
	temperatures := func() (list []float64) {
		for _, entry := range f.history() {
			list = append(list, entry.Window.Environment["temp"])
		}
		return list
	}
	if summary := f.run(dir); summary.Tables != 1 || summary.Unread != 1 || !slices.Equal(temperatures(), []float64{21.5, 7, 0}) {
		t.Errorf("temperatures %v after %+v", temperatures(), summary)
	}
	f.Readings = []readings.Series{{Name: "temp", Nanos: []int64{minute(3).UnixNano(), late.Start.Add(-time.Hour).UnixNano()}, Values: []float64{1, 2}}}
	if summary := f.run(); summary.Filled != 1 || !slices.Equal(temperatures(), []float64{21.5, 7, 2}) {
		t.Errorf("temperatures %v after %+v", temperatures(), summary)
	}
}

// strike adds a ringing of so many times the usual level, from a minute on.
func strike(m *wire.Message, at, size float64) {
	for _, c := range m.Channels {
		level := 0.0
		for _, x := range c.Samples {
			level = max(level, math.Abs(x))
		}
		for i, first := 0, int(at*60*m.RateHz); i < 10*int(m.RateHz); i++ {
			seconds := float64(i) / m.RateHz
			c.Samples[first+i] += size * level * math.Exp(-seconds/2) * math.Sin(2*math.Pi*3.9*seconds)
		}
	}
}

func TestAnInterruptedImportEndsAsAnUnbrokenOne(t *testing.T) {
	t.Parallel()
	dir, whole := t.TempDir(), simulate(2*2*batchSteps+20)
	strike(whole, 129.95, 50)
	for at := 0.0; at < 2*2*batchSteps+20; at += 2 {
		logger.WriteNamed(t, dir, part(whole, at, at+2))
	}
	unbroken, broken := newFixture(t, small), newFixture(t, small)
	if summary := unbroken.run(dir); summary.Shocks != 1 {
		t.Fatalf("%+v", summary)
	}
	for _, files := range []int{5, 60, 70} {
		ctx, cancel := context.WithCancel(t.Context())
		broken.Progress = func(stage string, done, _ int) {
			if stage == "Importing" && done == files {
				cancel()
			}
		}
		if _, err := broken.Run(ctx, []string{dir}, nil); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		cancel()
	}
	broken.Progress = nil
	want := unbroken.history()
	if summary := broken.run(dir); summary.Known == 0 || !reflect.DeepEqual(broken.history(), want) {
		t.Errorf("the histories differ after %+v", summary)
	}
	if shocked := want[64].Event; shocked == nil || shocked.Kind != monitor.Shocked || !want[65].Window.Shaken || want[63].Window.Shaken {
		t.Errorf("the shock does not come before its window: %+v", want[63:66])
	}
}
