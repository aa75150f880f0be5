package modetable

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
)

// summary writes windows briefly: the hour, the length, the level, the readings, then each mode's numbers.
func summary(windows []monitor.Window) string {
	var b strings.Builder
	for _, w := range windows {
		fmt.Fprint(&b, w.Start.Format("Jan 2 15:04 "), w.End.Sub(w.Start), w.RMS, w.Environment)
		for _, m := range w.Modes {
			fmt.Fprint(&b, " ", m.FrequencyHz, "/", m.FrequencySDHz, "/", m.Damping)
		}
		b.WriteString("; ")
	}
	return b.String()
}

const (
	frequenciesOnly = "Jun 21 13:00 1h0m0s 0 map[deck_temp:-1.5] 3.875/0/0 5.25/0/0; Jun 21 14:00 1h0m0s 0 map[] 3.75/0/0; "
	withDamping     = "Jun 21 13:00 1h0m0s 0 map[deck_temp:-1.5] 3.875/0/0.0125 5.25/0/0.02; Jun 21 14:00 1h0m0s 0 map[] 3.75/0/0.015; "
)

func TestWideTables(t *testing.T) {
	rows := func(one, two string) string { return "\n2026-06-21 13:00," + one + "\n2026-06-21 14:00," + two + "\n" }
	plain := rows("3.875,5.25,-1.5", "3.75,0,")
	for _, c := range []struct{ file, want, warning string }{
		{"time,f1,f2,deck_temp" + plain, frequenciesOnly, ""},
		{"Date,Mode 1,Mode 2,deck_temp" + plain, frequenciesOnly, ""},
		{",bending [Hz],torsion [Hz],deck_temp" + plain, frequenciesOnly, ""},
		{"time,f1,f2,deck_temp" + plain + "2026-06-21 15:00,NaN,-1,2\n", frequenciesOnly, "1 row with no frequency at all"},
		{"time,B1,T1,deck_temp" + rows("3.875,5.25,-1.5", "3.75,5.3,"), strings.Replace(frequenciesOnly, "3.75/0/0", "3.75/0/0 5.3/0/0", 1), "these were taken for one mode each, in Hz: B1, T1"},
		{"time,f1,xi1,f2,xi2,deck_temp" + rows("3.875,0.0125,5.25,0.02,-1.5", "3.75,0.015,0,0,"), withDamping, ""},
		{"time,Mode 1 frequency (Hz),Mode 2 frequency (Hz),Mode 2 damping (%),Mode 1 damping (%),deck_temp" + rows("3.875,5.25,2,1.25,-1.5", "3.75,,,1.5,"), withDamping, ""},
		{"time,f_01,f_02,d1,d2,deck_temp" + rows("3.875,5.25,1.25,2,-1.5", "3.75,,1.5,,"), withDamping, "taken to be in percent"},
		{"time,f1,f1_sd,RMS [g]" + rows("3.875,0.002,0.5", "3.75,,"), "Jun 21 13:00 1h0m0s 0.5 map[] 3.875/0.002/0; Jun 21 14:00 1h0m0s 0 map[] 3.75/0/0; ", ""},
		{"time,f2,f1,deck_temp,T1" + rows("5.25,3.875,-1.5,9.8", "0,3.75,,9.9"), frequenciesOnly, "column 5 (T1)"},
		{"time,f1,f2,deck_temp,mac1" + rows("3.875,5.25,-1.5,0.9", "3.75,0,,0.8"), frequenciesOnly, "column 5 (mac1)"},
	} {
		got, warnings, err := parse([]byte(c.file), Options{AllEnvironment: true})
		if err != nil || summary(got) != c.want || len(warnings) != min(1, len(c.warning)) || !strings.Contains(fmt.Sprint(warnings), c.warning) {
			t.Errorf("%s\ngot %s, %q, %v", c.file, summary(got), warnings, err)
		}
	}
	for want, file := range map[string]string{
		"hold the same frequencies":           "time,f1,f1_raw,x" + rows("3.875,3.875,1", "3.75,3.75,1"),
		"has the time of day been lost?":      "date,f1,f2\n" + strings.Repeat("2026-06-21,3.9,5.1\n", 24),
		"no row of the table has":             "time,f1,f2" + rows("0,0", "0,0"),
		`column 3 (f2) does not hold numbers`: "time,f1,f2" + rows("3.9,5 Hz", "3.8,5 Hz"),
		`"(1.5)" is not a number`:             "time,f1,air" + rows("3.9,2", "3.8,(1.5)"),
		"give the folder":                     "3.875 5.25\n3.75 0\n",
	} {
		if _, _, err := parse([]byte(file), Options{AllEnvironment: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The MAT files were written by SciPy's savemat.
func TestArraysAndFolders(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{
		"Dates.txt": "740154.541666667\n740154.583333333\n740154.625\n", "Frequencies.txt": "3.875\t5.25\n3.75\t0\n0\t0\n",
		"deck_temp.txt": "-1.5\nNaN\n2\n", "plot.m": "plot(f)\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		path string
		opts Options
		want string
	}{
		{folder, Options{AllEnvironment: true}, frequenciesOnly},
		{"testdata/by-rows.mat", Options{AllEnvironment: true}, strings.ReplaceAll(frequenciesOnly, "deck_temp", "all_temp")},
		{"testdata/struct.mat", Options{Environment: []string{"deck_temp"}}, withDamping},
		{"testdata/struct.mat", Options{Environment: []string{"deck_temp"}, Variable: "modes.f"}, withDamping},
	} {
		if got, warnings, err := Read(c.path, c.opts); err != nil || summary(got) != c.want {
			t.Errorf("%s: got %s, %q, %v", c.path, summary(got), warnings, err)
		}
	}
}

func TestWindowLengthFromTheSpacing(t *testing.T) {
	for _, step := range []time.Duration{30 * time.Minute, 24 * time.Hour, 655 * time.Second} {
		file := "time,frequency_hz\n"
		for i := range 20 {
			late := time.Duration(i%2) * step / 1000
			file += time.Date(2026, 6, 21, 0, 0, 0, 0, time.UTC).Add(time.Duration(i+i/10*50)*step+late).Format(time.RFC3339) + ",3.9\n"
		}
		if got, _, err := parse([]byte(file), Options{}); err != nil || (got[0].End.Sub(got[0].Start)-step).Abs() > step/100 || got[0].End.Second() != 0 {
			t.Errorf("%v: got %s, %v", step, summary(got), err)
		}
	}
}

func TestExportKeepsNamesThatAreNoFormula(t *testing.T) {
	w := monitor.Window{RMS: 0.5, Modes: []monitor.Mode{{Name: "=B1", FrequencyHz: 3.9, ExpectedHz: 4, ExpectedLoHz: 3.8, ExpectedHiHz: 4.2}}}
	want := `time,frequency_hz,frequency_sd_hz,damping,damping_sd,"Träger Süd, z","a,' =b",rms,mode,expected_hz,expected_lo_hz,expected_hi_hz
0001-01-01T00:00:00Z,3.9,,,,,,0.5,'=B1,4,3.8,4.2
`
	if got := written(t, []monitor.Window{w}, nil, []string{"Träger Süd, z", "a, =b"}); string(got) != want {
		t.Errorf("got %s", got)
	}
}

// BenchmarkTwoYears reads an hourly history of six modes with shapes over six channels.
func BenchmarkTwoYears(b *testing.B) {
	random := rand.New(rand.NewPCG(7, 8))
	var file bytes.Buffer
	file.WriteString("time,frequency_hz,frequency_sd_hz,temperature,rms")
	for c := range 6 {
		fmt.Fprintf(&file, ",shape_re_a%d,shape_im_a%[1]d", c)
	}
	for row := range 2 * 365 * 24 * 6 {
		fmt.Fprintf(&file, "\n%s,%.6f,0.003,%.4f,1.25", time.Unix(1.7e9+int64(row/6*3600), 0).UTC().Format(time.RFC3339), float64(2+row%6)+random.Float64(), random.Float64())
		for range 6 {
			fmt.Fprintf(&file, ",%.3f,0", random.NormFloat64())
		}
	}
	b.SetBytes(int64(file.Len()))
	b.ReportAllocs()
	for b.Loop() {
		if _, _, err := parse(file.Bytes(), Options{AllEnvironment: true}); err != nil {
			b.Fatal(err)
		}
	}
}
