package record

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/trace"
)

func TestStructureNamesPickTheColumns(t *testing.T) {
	file := "time,Deck Temp (°C),strain,Deck Z [g],PIER-X [g]\n" + rowsOf(testRows, func(i int) string {
		return dates(time.RFC3339Nano)(i) + map[int]string{0: "11.5", 150: "12"}[i] + ",1,"
	})
	opts := Options{Channels: []string{"deck_z", "absent", "pier_x"}, Environment: []string{"deck_temp"}}
	want := &Record{
		RateHz: 100, Start: noon, Channels: []string{"deck_z", "pier_x"}, Units: []string{"g", "g"}, Samples: signal(testRows),
		Slow: []Slow{{"deck_temp", "°C", []time.Duration{0, 1500 * time.Millisecond}, []float64{11.5, 12}}},
	}
	if got := read(t, file, opts, ""); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %q, %v", got.Channels, got.Units, got.Slow)
	}
	opts.Columns, opts.Environment = "deck_z=4,air=2", []string{"air"}
	if got := read(t, file, opts, ""); len(got.Channels) != 1 || len(got.Slow) != 1 || got.Slow[0].Name != "air" {
		t.Errorf("got %q, %v", got.Channels, got.Slow)
	}
	refuse(t, file, Options{Channels: []string{"a", "b"}}, "no column has the name of a channel (a, b): match them with --columns")

	rec, err := parse([]byte(rowsOf(testRows, bare)), Options{Channels: []string{"a", "b"}, UsualRateHz: 50})
	if err != nil || rec.RateHz != 50 || !slices.Equal(rec.Channels, []string{"a", "b"}) || len(rec.Warnings) != 2 {
		t.Errorf("got %+v, %v", rec, err)
	}
	refuse(t, rowsOf(testRows, bare), Options{Channels: []string{"a", "b", "c"}, RateHz: 50}, "no column has the name")
}

func TestSlowColumnsKeepTheirTimesAcrossAGap(t *testing.T) {
	file := "time,air [degC],wind,deck,pier\n" + rowsOf(2000, func(i int) string {
		return seconds(i+i/1000*500) + "20," + map[bool]string{true: fmt.Sprint(i)}[i%1000 == 0] + ","
	})
	rec, err := parse([]byte(file), Options{})
	if err != nil || !slices.Equal(rec.Channels, []string{"deck", "pier"}) || len(rec.Slow) != 2 || len(rec.Slow[0].Values) != 2000 ||
		!reflect.DeepEqual(rec.Slow[1], Slow{"wind", "", []time.Duration{0, 15 * time.Second}, []float64{0, 1000}}) {
		t.Fatalf("got %+v, %v", rec, err)
	}
	rec.SpreadSlow()
	if listed, _ := parse([]byte(file), Options{Columns: "4,5,2,3"}); !slices.Equal(rec.Channels, listed.Channels) || !sameSamples(rec.Samples, listed.Samples) {
		t.Errorf("spread, the slow channels are not the file's columns: %q", rec.Channels)
	}
}

func TestTracesOfSeveralClocks(t *testing.T) {
	x := signal(testRows)
	of := func(opts Options) (*Record, error) {
		s, err := openTraces(&trace.File{Traces: []trace.Trace{
			{Name: "air", Unit: "C", Start: noon.Add(-time.Second), RateHz: 1, Values: []float64{7, math.NaN(), 8}},
			{Name: "deck", Start: noon, RateHz: 100, Values: x[0]},
			{Name: "pier", Start: noon.Add(10 * time.Millisecond), RateHz: 100, Values: x[1][1:]},
			{Name: "sound", Start: noon, RateHz: 150, Values: make([]float64, 300)},
		}}, opts)
		if err != nil {
			return nil, err
		}
		return s.record(opts)
	}
	rec, err := of(Options{})
	if err != nil || rec.RateHz != 100 || !rec.Start.Equal(noon) || !sameSamples(rec.Samples, [][]float64{x[0], append([]float64{math.NaN()}, x[1][1:]...)}) ||
		!reflect.DeepEqual(rec.Slow, []Slow{{"air", "C", []time.Duration{-time.Second, time.Second}, []float64{7, 8}}}) ||
		!strings.Contains(fmt.Sprint(rec.Warnings), "column 4 (sound) is sampled at 150 Hz and not at 100, and was left out") {
		t.Errorf("got %+v, %v", rec, err)
	}
	for _, opts := range []Options{{Columns: "4"}, {Channels: []string{"sound"}}} {
		if rec, err := of(opts); err != nil || rec.RateHz != 150 || len(rec.Samples) != 1 {
			t.Errorf("%+v: got %+v, %v", opts, rec, err)
		}
	}
}

func TestReadStartAgreesWithRead(t *testing.T) {
	const rows = 5000
	body := strings.SplitAfter(rowsOf(rows, dates(time.RFC3339Nano)), "\n")
	forwards := "time,a,b\n" + strings.Join(body, "")
	slices.Reverse(body)
	for name, c := range map[string]struct {
		file string
		want time.Time
	}{
		"dates":        {forwards, noon},
		"gzip":         {gzipped(forwards), noon},
		"newest first": {"time,a,b\n" + strings.Join(body, ""), noon},
		"title":        {"Start: 2026-06-21 12:00:00\ntime,a,b\n" + rowsOf(rows, seconds), noon},
		"no dates":     {"time,a,b\n" + rowsOf(rows, seconds), time.Time{}},
	} {
		path := filepath.Join(t.TempDir(), "record")
		if err := os.WriteFile(path, []byte(c.file), 0o600); err != nil {
			t.Fatal(err)
		}
		first, err := ReadStart(path, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if rec, err := Read(path, Options{}); err != nil || !first.Start.Equal(c.want) || !rec.Start.Equal(c.want) {
			t.Errorf("%s: got %v, %v", name, first.Start, err)
		}
	}
}
