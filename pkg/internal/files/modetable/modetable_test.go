package modetable

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/testenv"
)

const clean = `time,frequency_hz,damping,deck_temp,shape_re_a,shape_im_a
2026-06-21T13:00:00Z,3.875,0.0125,-1.5,1,0
2026-06-21T13:00:00Z,5.25,0.02,-1.5,-0.5,0.25
2026-06-21T14:00:00Z,3.75,0.015,,1,0
`

var hourly = Options{Environment: []string{"deck_temp"}, Window: time.Hour}

func cleanWindows() []monitor.Window {
	one := time.Date(2026, 6, 21, 13, 0, 0, 0, time.UTC)
	mode := func(hz, damping, re, im float64) monitor.Mode {
		return monitor.Mode{FrequencyHz: hz, Damping: damping, ShapeRe: []float64{re}, ShapeIm: []float64{im}}
	}
	return []monitor.Window{
		{
			Start: one, End: one.Add(time.Hour), Channels: []string{"a"}, Environment: map[string]float64{"deck_temp": -1.5},
			Modes: []monitor.Mode{mode(3.875, 0.0125, 1, 0), mode(5.25, 0.02, -0.5, 0.25)},
		},
		{Start: one.Add(time.Hour), End: one.Add(2 * time.Hour), Channels: []string{"a"}, Modes: []monitor.Mode{mode(3.75, 0.015, 1, 0)}},
	}
}

func parse(data []byte, opts Options) ([]monitor.Window, []string, error) {
	files, err := open.FromBytes("", data).Unpack()
	if err != nil {
		return nil, nil, err
	}
	return read(files, opts)
}

func swap(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func times(one, two string) string {
	return swap("2026-06-21T13:00:00Z", one, "2026-06-21T14:00:00Z", two)
}

func TestVariantsReadAsTheCleanTable(t *testing.T) {
	lines := strings.SplitAfter(clean, "\n")
	for _, c := range []struct{ name, file, warning string }{
		{"clean", clean, ""},
		{"European spreadsheet", "\uFEFF" + swap(",", ";", ".", ",", "\n", "\r\n", "2026-06-21T", "21.06.2026 ", ":00Z", ""), ""},
		{"names in words", swap("time,frequency_hz,damping,deck_temp", "Time (UTC),Frequency [Hz],Damping Ratio,Deck Temp (°C)"), ""},
		{"title and units", "Modes of the north bridge\n\n" + lines[0] + "UTC,Hz,-,°C,,\n" + strings.Join(lines[1:], ""), ""},
		{"damping in percent", swap("damping", "damping (%)", "0.0125", "1.25", "0.02", "2", "0.015", "1.5"), ""},
		{"percent signs", swap("0.0125", "1.25%", "0.02", "2%", "0.015", "1.5 %"), ""},
		{"offsets", times("2026-06-21 18:30+05:30", "2026-06-21 10:00:00 -0400"), ""},
		{"American", times("6/21/2026 1:00 PM", "6/21/2026 2:00 PM"), ""},
		{"Unix time", times("1782046800", "1782050400"), ""},
		{"spreadsheet serials", times("46194.541666667", "46194.583333333"), ""},
		{"date and time apart", swap("time,", "Date,Time,", "T", ",", "Z", ""), ""},
		{"unsorted", lines[0] + lines[1] + lines[3] + lines[2], ""},
		{"merged cells", swap("2026-06-21T13:00:00Z,5", ",5"), "line 3 has no time"},
		{"repeated row", clean + lines[1], "from line 5 on"},
		{"fill value", swap(",,", ",-9999,"), "holds -9999"},
		{"misspelt column", swap("im_a\n", "im_a,dampin_sd\n", "\n", ",0.1\n"), "did you mean damping_sd?"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, warnings, err := parse([]byte(c.file), hourly)
			if err != nil || !reflect.DeepEqual(got, cleanWindows()) {
				t.Errorf("got %+v, %v", got, err)
			}
			if len(warnings) != min(1, len(c.warning)) || !strings.Contains(strings.Join(warnings, ""), c.warning) {
				t.Errorf("got warnings %q, want %q", warnings, c.warning)
			}
		})
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for want, file := range map[string]string{
		`no column "frequency_hz"`:                  swap("frequency_hz", "mode"),
		"has no header":                             clean[strings.Index(clean, "\n"):],
		"both called damping":                       swap("deck_temp", "damping"),
		"line 3, column 2 (frequency_hz): -5.25 is": swap("5.25", "-5.25"),
		`line 3, column 2 (frequency_hz): "5.2x"`:   swap("5.25", "5.2x"),
		"line 3, column 3 (damping): 2 is":          swap("0.02", "2"),
		"mostly above 0.2":                          swap("0.02", "0.9", "0.015", "0.5"),
		"is in rad/s":                               swap("frequency_hz", "frequency (rad/s)"),
		"has no shape_re_a":                         swap("shape_re_a", "other"),
		"may be 1 July 2026 or 7 January 2026":      times("01/07/2026 13:00", "01/07/2026 14:00"),
		`line 4, column 1 (time): "2026-06-31`:      swap("21T14", "31T14"),
		`"13:00" is not a date with a time`:         times("13:00", "14:00"),
		`"2026062113" is not a date`:                times("2026062113", "2026062114"),
		"has the time of day been lost?":            clean + strings.Repeat("2026-06-22,1,0.01,1,1,0\n", 101),
	} {
		if _, _, err := parse([]byte(file), hourly); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDateOrderFromTheRunOfDays(t *testing.T) {
	for _, layout := range []string{"02/01/2006 15:04", "01/02/2006 15:04", "02/01/06 15:04", "06-01-02 15:04"} {
		start := time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)
		file := "time,frequency_hz\n"
		for day := range 10 {
			file += start.AddDate(0, 0, day).Format(layout) + ",3.9\n"
		}
		got, warnings, err := parse([]byte(file), Options{})
		if err != nil || !got[9].Start.Equal(start.AddDate(0, 0, 9)) || len(warnings) != 1 || !strings.Contains(warnings[0], "--date-order") {
			t.Errorf("%s: got %v, %q, %v", layout, got, warnings, err)
		}
	}
}

func TestLocalTimeThroughTheRepeatedHour(t *testing.T) {
	zurich, err := time.LoadLocation("Europe/Zurich")
	if err != nil {
		t.Fatal(err)
	}
	const step = 20 * time.Minute
	start := time.Date(2026, 10, 24, 22, 0, 0, 0, time.UTC)
	file := "time,frequency_hz\n"
	for i := range 15 {
		at := start.Add(time.Duration(i) * step).In(zurich).Format(time.DateTime)
		file += fmt.Sprintf("%s,3.9%d\n%s,5.1%d\n", at, i, at, i)
	}
	got, warnings, err := parse([]byte(file), Options{Text: table.Options{Zone: "Europe/Zurich"}})
	if err != nil || len(got) != 15 || len(warnings) != 1 || !strings.Contains(warnings[0], "line 14 falls in the hour") {
		t.Fatalf("got %d windows, %q, %v", len(got), warnings, err)
	}
	for i, w := range got {
		if !w.Start.Equal(start.Add(time.Duration(i)*step)) || len(w.Modes) != 2 {
			t.Errorf("window %d is %+v", i, w)
		}
	}
}

func TestMeasuredTable(t *testing.T) {
	windows, warnings, err := Read(testenv.Data(t, "mast/modes.csv"), Options{Environment: []string{"temperature"}, Window: time.Hour})
	if err != nil || len(warnings) > 0 {
		t.Fatal(err, warnings)
	}
	first := windows[0]
	if len(windows) != 467 || len(first.Channels) != 8 || first.Environment["temperature"] != 11.42 || first.Modes[1].FrequencyHz != 0.3542 || first.Modes[0].ShapeIm[7] != 0.4557 {
		t.Errorf("got %d windows, the first %+v", len(windows), first)
	}
}

func written(t *testing.T, windows []monitor.Window, channels, environment []string) []byte {
	t.Helper()
	var file bytes.Buffer
	w := NewWriter(&file, channels, environment, Level, Names, Expected)
	for _, window := range windows {
		if err := w.Write(window); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestExportReadsBackExactlyAndHoldsNoFormula(t *testing.T) {
	channels := []string{"deck z [g]", "=1+1", `a,"b"`, "x,=2", "Ü"}
	environment := []string{"=cmd|' /C calc'!A0", "+t", "-t2", "@sum", "'quoted'", "damping", "Time", "shape_re_x", "freq", "date", "rms", "mode"}
	random := rand.New(rand.NewPCG(5, 6))
	var want []monitor.Window
	for i := range 50 {
		start := time.Date(2026, 1, 2, 0, 0, i, 5e8, time.UTC)
		w := monitor.Window{Start: start, End: start.Add(time.Hour), RMS: float64(i%3) * random.Float64(), Channels: channels[:1+i%len(channels)], Environment: map[string]float64{}}
		for _, name := range environment[:1+i%len(environment)] {
			w.Environment[name] = 10 * random.NormFloat64()
		}
		for j := range 3 {
			m := monitor.Mode{FrequencyHz: 20 * random.Float64(), FrequencySDHz: float64(j) * 1e-7 * random.Float64(), Damping: 0.05 * random.Float64()}
			for range w.Channels {
				m.ShapeRe, m.ShapeIm = append(m.ShapeRe, random.NormFloat64()), append(m.ShapeIm, float64(j)*random.NormFloat64())
			}
			w.Modes = append(w.Modes, m)
		}
		want = append(want, w)
	}
	file := written(t, want, channels, environment)
	got, warnings, err := parse(file, Options{Environment: environment, Window: time.Hour})
	if err != nil || len(warnings) > 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v from\n%.600s", warnings, err, file)
	}
	rows, err := csv.NewReader(bytes.NewReader(file)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, cell := range slices.Concat(rows...) {
		if _, err := strconv.ParseFloat(cell, 64); err != nil && (strings.IndexAny(cell, "=+-@\t\r") == 0 || strings.Contains(cell, ",=")) {
			t.Errorf("the cell %q is a formula", cell)
		}
	}
}

func FuzzTable(f *testing.F) {
	f.Add(clean)
	f.Add(swap(",", ";", ".", ",", "2026-06-21T", "01/02/26 ", "damping", "damping (%)"))
	f.Add(times("46194.5", "46194.6"))
	f.Add(swap("time,", "Date,Time,", "T", ",", ",", "\t"))
	f.Fuzz(func(t *testing.T, file string) {
		windows, _, err := parse([]byte(file), hourly)
		if err != nil {
			return
		}
		for i, w := range windows {
			if i > 0 && !w.Start.After(windows[i-1].Start) {
				t.Fatalf("window %d is out of order", i)
			}
			for _, m := range w.Modes {
				if !(m.FrequencyHz > 0) || len(m.ShapeRe) != len(w.Channels) || len(m.ShapeIm) != len(w.Channels) {
					t.Fatalf("got %+v", w)
				}
			}
		}
	})
}
