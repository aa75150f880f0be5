package record

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"
)

func TestMeasuredFiles(t *testing.T) {
	for _, c := range []struct {
		path     string
		opts     Options
		rateHz   float64
		start    string
		channels string
		samples  int
		// second is the second sample of the first channel, as the file has it.
		second float64
	}{
		{"steel-frame/measurement_1.npy", Options{RateHz: 256, Columns: "1-5"}, 256, "0001-01-01 00:00:00", "ch1|ch2|ch3|ch4|ch5", 61440, 5.9359e-06},
		{"test-bridge/load-test.csv.zip", Options{}, 100, "2022-11-04 08:36:24", "ACC01_z [g]|DMS_AS [um/m]|FRC-01 [kN]|INC01 [deg]", 72000, 1.55697998707183e-05},
		{"footbridge/VI1.txt", Options{}, 7314.286, "2022-05-31 16:15:55", "Acceleration_0|Acceleration_1|Acceleration_2", 88800, -0.004938},
		{"formats/TestLogger_Hourly_1.dat", Options{}, 1.0 / 3600, "2021-06-18 21:00:00", "BattV|PTemp_C_Min|PTemp_C_Max|AirT_C(42)|RelHumid_Avg(3)", 3, 13.31},
		{"formats/multi_time_column.lvm", Options{}, 51200, "2016-08-23 10:45:47", "Voltage|Acceleration", 3, -0.034882},
		{"formats/short.lvm", Options{}, 25600, "2013-02-19 09:51:40", "Excitation (Trigger)|Response (Trigger)", 10, 0.537321},
		{"formats/with_comments.lvm", Options{RateHz: 1}, 1, "2020-08-07 09:47:02", "Pressão ABS. (MPa)|Temperatura (°C)|Volume (ml)", 9, 1.522167},
	} {
		t.Run(c.path, func(t *testing.T) {
			rec, err := Read(testenv.Data(t, c.path), c.opts)
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(rec.RateHz/c.rateHz-1) > 1e-7 || rec.Start.Format(time.DateTime) != c.start || strings.Join(rec.Channels, "|") != c.channels ||
				len(rec.Samples[0]) != c.samples || rec.Samples[0][1] != c.second || slices.ContainsFunc(slices.Concat(rec.Samples...), math.IsNaN) {
				t.Errorf("got %q at %v Hz from %v: %d samples, the second %v", rec.Channels, rec.RateHz, rec.Start, len(rec.Samples[0]), rec.Samples[0][1])
			}
		})
	}
}

func TestErrorsNameTheFile(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{dir: "it is a directory: name one of the files in it", filepath.Join(dir, "gone.csv"): "no such file or directory"} {
		if _, err := Read(path, Options{}); err == nil || err.Error() != path+": "+want {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzRecord(f *testing.F) {
	names, _ := os.ReadDir("testdata")
	for _, entry := range names {
		if !entry.IsDir() {
			f.Add(fixture(f, entry.Name()), "", 0.0)
		}
	}
	f.Add("title\ntime;a;b\ns;g;g\n"+swap(rowsOf(40, seconds), ",", ";", ".", ","), "a,x=3", 0.0)
	f.Add("date time a b\n"+swap(rowsOf(10, dates("01/02/06 3:04:05.00 PM")), ",", " "), "3-", 100.0)
	f.Add("LabVIEW Measurement\t\nSeparator\tTab\nDate\t2026/06/21\nTime\t12:00:00\nDelta_X\t0.5\nX_Value\ta\tComment\n\t1\n\t2\tok\n", "", 0.0)
	f.Add("\"TOA5\",\"x\"\n\"TIMESTAMP\",\"RECORD\",\"a\"\n\"TS\",\"RN\",\"g\"\n\"\",\"\",\"Smp\"\n"+rowsOf(5, dates(`"2006-01-02 15:04:05.99"`)), "", 0.0)
	f.Add("time,a\n"+lines(300, func(i int) string { return fmt.Sprint(i*10+i*i/90, ",", i%7) }), "", 0.0)
	f.Add("t_ms,a\n"+lines(100, func(i int) string { return fmt.Sprint(i/10*100+i%10, ",", i%7) }), "", 0.0)
	f.Add(zipped("a.csv", "# fs = 100\n"+rowsOf(5, bare)), "1", -1.0)
	f.Fuzz(func(t *testing.T, file, columns string, rateHz float64) {
		rec, err := parse([]byte(file), Options{Columns: columns, RateHz: math.Abs(rateHz), Transpose: rateHz < 0})
		if err != nil {
			return
		}
		if !(rec.RateHz > 0) || math.IsInf(rec.RateHz, 0) || len(rec.Channels) == 0 || len(rec.Channels) != len(rec.Samples) {
			t.Fatalf("got %q with %d rows at %v Hz", rec.Channels, len(rec.Samples), rec.RateHz)
		}
		for _, x := range rec.Samples {
			if len(x) == 0 || len(x) != len(rec.Samples[0]) || slices.ContainsFunc(x, func(v float64) bool { return math.IsInf(v, 0) }) {
				t.Fatalf("got the samples %v", rec.Samples)
			}
		}
	})
}

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// BenchmarkTenfold reads a record of the usual size and one ten times as long, and reports the ratios of CPU
// time and of bytes allocated.
func BenchmarkTenfold(b *testing.B) {
	const usualRows, channels = 60_000, 8
	widen := func(rows string) string {
		var wide strings.Builder
		for line := range strings.Lines(rows) {
			line = strings.TrimSpace(line)
			lead, values, _ := strings.Cut(line, ",")
			wide.WriteString(lead + strings.Repeat(","+values, channels/2) + "\n")
		}
		return wide.String()
	}
	for _, format := range []struct {
		name  string
		write func(rows int) string
	}{
		{"seconds", func(rows int) string { return widen(rowsOf(rows, seconds)) }},
		{"dates", func(rows int) string { return widen(rowsOf(rows, dates(time.RFC3339Nano))) }},
		{"commas", func(rows int) string { return swap(widen(rowsOf(rows, seconds)), ",", ";", ".", ",") }},
		{"gzip", func(rows int) string { return gzipped(widen(rowsOf(rows, seconds))) }},
		{"npy", func(rows int) string { return npyOf(fmt.Sprint(rows, ",", channels), signal(rows * channels)[0]) }},
	} {
		b.Run(format.name, func(b *testing.B) {
			files := [][]byte{[]byte(format.write(usualRows)), []byte(format.write(10 * usualRows))}
			seconds, allocated := []float64{math.Inf(1), math.Inf(1)}, make([]float64, 2)
			for b.Loop() {
				for i, file := range files {
					var before, after runtime.MemStats
					debug.FreeOSMemory()
					runtime.ReadMemStats(&before)
					start := cpuSeconds(b)
					if _, err := parse(file, Options{RateHz: 100}); err != nil {
						b.Fatal(err)
					}
					seconds[i] = min(seconds[i], cpuSeconds(b)-start)
					runtime.ReadMemStats(&after)
					allocated[i] = float64(after.TotalAlloc - before.TotalAlloc)
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(seconds[0]*1e3, "usual-ms")
			b.ReportMetric(allocated[0]/1e6, "usual-MB")
			b.ReportMetric(seconds[1]/seconds[0], "time-ratio")
			b.ReportMetric(allocated[1]/allocated[0], "memory-ratio")
		})
	}
}
