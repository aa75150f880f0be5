package record

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
)

func TestSpellingsOfTime(t *testing.T) {
	count := func(format string, origin, step float64) func(int) string {
		return func(i int) string { return fmt.Sprintf(format, origin+step*float64(i)) + "," }
	}
	unix, undated := float64(noon.Unix()), time.Time{}
	lateEvening := func(layout string) func(int) string {
		return func(i int) string {
			return noon.Add(12*time.Hour+time.Duration(i-100)*10*time.Millisecond).Format(layout) + ","
		}
	}
	for _, c := range []struct {
		header  string
		lead    func(int) string
		start   time.Time
		warning string
	}{
		{"Time [ms]", count("%.0f", 500, 10), undated, ""},
		{"t_us", count("%.0f", 0, 1e4), undated, ""},
		{"TimeMS", count("%.0f", 0, 10), undated, ""},
		{"millis", count("%.0f", 7, 10), undated, ""},
		{"Zeit (min)", count("%.12f", 0, 0.01/60), undated, ""},
		{"Czas pomiaru", count("%.2f", 45000, 0.01), undated, ""},
		{"x", count("%.2f", 0, 0.01), undated, "taken for the time in seconds"},
		{"", count("%.2f", 0, 0.01), undated, "taken for the time in seconds"},
		{"timestamp", count("%.2f", unix, 0.01), noon, ""},
		{"timestamp", count("%.0f", unix*1e3, 10), noon, ""},
		{"timestamp", count("%.0f", unix*1e9, 1e7), noon, ""},
		{"time", count("%.10f", unix/86400+25569, 0.01/86400), noon, ""},
		{"time", dates("2006-01-02T15:04:05.999Z07:00"), noon, ""},
		{"when", dates("2006/01/02 15:04:05.000"), noon, ""},
		{"time", dates("20060102T150405.000Z"), noon, ""},
		{"time", dates("2006-01-02_15-04-05.000"), noon, ""},
		{"time", dates("02.01.2006 15:04:05.000"), noon, ""},
		{"time", dates(`"02/01/2006 15:04:05,000"`), noon, ""},
		{"time", dates("1/2/2006 3:04:05.000 PM"), noon, ""},
		{"time", dates("02-Jan-2006 15:04:05.000"), noon, ""},
		{"time", dates(`"Mon, January 2, 2006 15:04:05.000 MST"`), noon, ""},
		{"time", dates("2006-01-02 15:04:05.000+0800"), noon.Add(-8 * time.Hour), ""},
		{"time", dates("01/07/2006 15:04:05.000"), undated, "give --date-order dmy or mdy"},
		{"time", dates("0 days 15:04:05.000000"), undated, ""},
		{"time", lateEvening("15:04:05.000"), undated, ""},
		{"time", lateEvening("04:05.00"), undated, ""},
		{"Date,Time", lateEvening("02.01.2006,15:04:05.000"), noon.Add(12*time.Hour - time.Second), ""},
		{"Time,Date", dates("15:04:05.000,2006-01-02"), noon, ""},
		{"TIMESTAMP,RECORD", func(i int) string { return dates(`"2006-01-02 15:04:05.99"`)(i) + fmt.Sprint(700+i, ",") }, noon, ""},
		{"clock,ms", func(i int) string { return dates("2006-01-02 15:04:05.00")(i) + fmt.Sprint(10*i%1000, ",") }, noon, ""},
		{"clock,elapsed_ms", func(i int) string { return dates("2006-01-02 15:04:05")(i) + fmt.Sprint(10*i, ",") }, noon, ""},
	} {
		t.Run(c.header+" "+c.lead(1), func(t *testing.T) {
			rec := read(t, c.header+",deck,pier\n"+rowsOf(testRows, c.lead), Options{}, c.warning)
			if math.Abs(rec.RateHz-100) > 1e-9 || rec.Start.Sub(c.start).Abs() > 10*time.Microsecond || !sameSamples(rec.Samples, signal(testRows)) {
				t.Errorf("got %q at %v Hz from %v", rec.Channels, rec.RateHz, rec.Start)
			}
		})
	}
}

func TestDateAndTimeBetweenBlanks(t *testing.T) {
	body := swap(rowsOf(testRows, dates("2006-01-02 15:04:05.000")), ",", " ")
	for header, columns := range map[string]string{"time deck pier\n": "2-3", "date time deck pier\n": "3-4", "": "2-3"} {
		rec := read(t, header+body, Options{Columns: columns}, "")
		if rec.RateHz != 100 || !rec.Start.Equal(noon) || !sameSamples(rec.Samples, signal(testRows)) {
			t.Errorf("%q: got %q at %v Hz from %v", header, rec.Channels, rec.RateHz, rec.Start)
		}
	}
}

func TestFlagsSettleTheTime(t *testing.T) {
	ticks := "time,deck,pier\n" + rowsOf(testRows, func(i int) string { return fmt.Sprint(5*i, ",") })
	refuse(t, ticks, Options{}, "may be 0.2 Hz (seconds) or 200 Hz (milliseconds): give --time-unit")
	refuse(t, swap(ticks, "time", "time (0.1 s)"), Options{}, "give --time-unit")
	for _, opts := range []Options{{TimeUnit: "ms"}, {RateHz: 200}} {
		if rec := read(t, ticks, opts, ""); rec.RateHz != 200 {
			t.Errorf("%+v: got %v Hz", opts, rec.RateHz)
		}
	}

	clean := "time,deck,pier\n" + rowsOf(testRows, seconds)
	if rec := read(t, clean, Options{RateHz: 128}, "column 1 (time) gives 100 Hz"); rec.RateHz != 128 {
		t.Errorf("got %v Hz", rec.RateHz)
	}
	restarted := clean + rowsOf(testRows, seconds)
	refuse(t, restarted, Options{}, "at line 202 the time goes back by 1.99 s")
	if rec := read(t, restarted, Options{RateHz: 100}, "times were not used"); len(rec.Samples[0]) != 2*testRows {
		t.Errorf("got %d samples", len(rec.Samples[0]))
	}

	local := "time,deck,pier\n" + rowsOf(testRows, dates("01/07/2006 15:04:05.000"))
	rec := read(t, local, Options{Text: table.Options{DateOrder: "mdy", Zone: "Europe/Zurich"}}, "")
	if want := time.Date(2026, 6, 7, 10, 0, 0, 0, time.UTC); !rec.Start.Equal(want) {
		t.Errorf("got %v", rec.Start)
	}
}

func TestNewestFirst(t *testing.T) {
	lines := strings.SplitAfter(rowsOf(testRows, dates(time.RFC3339Nano)), "\n")
	slices.Reverse(lines)
	rec := read(t, "time,deck,pier\n"+strings.Join(lines, ""), Options{}, "turned round")
	if rec.RateHz != 100 || !rec.Start.Equal(noon) || !sameSamples(rec.Samples, signal(testRows)) {
		t.Errorf("got %v Hz from %v", rec.RateHz, rec.Start)
	}
}

// stampedRecord prints the signal with the given stamps, less the rows that are lost, and returns what should be read.
func stampedRecord(rows int, stamp func(i int) string, lost func(i int) bool) (file string, want [][]float64) {
	var b strings.Builder
	b.WriteString("time [s],deck,pier\n")
	want = signal(rows)
	for i := range rows {
		if lost != nil && lost(i) && i > 0 && i < rows-1 {
			want[0][i], want[1][i] = math.NaN(), math.NaN()
		} else {
			fmt.Fprintf(&b, "%s,%.4f,%.4f\n", stamp(i), want[0][i], want[1][i])
		}
	}
	return b.String(), want
}

func TestRateAndGapsFromImperfectStamps(t *testing.T) {
	const rows = 12_000
	random := rand.New(rand.NewPCG(3, 4))
	rounded := func(rateHz float64, decimals int) func(int) string {
		return func(i int) string { return fmt.Sprintf("%.*f", decimals, float64(i)/rateHz) }
	}
	wholeSeconds := func(rateHz float64) func(int) string {
		return func(i int) string { return fmt.Sprint(math.Floor(0.37 + float64(i)/rateHz)) }
	}
	late := func(delay func(i int) float64) func(int) string {
		return func(i int) string { return fmt.Sprintf("%.6f", 1+float64(i)/100+delay(i)) }
	}
	between := func(from, to int) func(int) bool { return func(i int) bool { return i >= from && i < to } }
	chance := func(p float64) func(int) bool { return func(int) bool { return random.Float64() < p } }
	for _, c := range []struct {
		name    string
		rateHz  float64
		stamp   func(int) string
		lost    func(int) bool
		warning string
	}{
		{"256 Hz in milliseconds", 256, rounded(256, 3), nil, ""},
		{"256 Hz in hundredths", 256, rounded(256, 2), nil, ""},
		{"1024 Hz in milliseconds", 1024, rounded(1024, 3), nil, ""},
		{"950 Hz in milliseconds", 950, rounded(950, 3), nil, "taken for rounding"},
		{"400 Hz in milliseconds", 400, rounded(400, 3), nil, ""},
		{"a clock that runs fast", 100.37, rounded(100.37, 3), nil, ""},
		{"whole seconds", 100, wholeSeconds(100), nil, ""},
		{"whole seconds at 51.2 Hz", 51.2, wholeSeconds(51.2), nil, ""},
		{"a stamp each second", 100, func(i int) string { return map[bool]string{true: fmt.Sprint(i / 100)}[i%100 == 0] }, nil, ""},
		{"jitter", 100, late(func(int) float64 { return 0.002 * random.NormFloat64() }), nil, ""},
		{"slight jitter", 100, late(func(int) float64 { return 0.0005 * random.NormFloat64() }), nil, ""},
		{"bursts", 100, late(func(i int) float64 { return float64(9-i%10) * 0.0099 }), nil, "uneven"},
		{"one stall", 100, late(func(i int) float64 { return map[int]float64{500: 0.025, 501: 0.0151, 502: 0.0052}[i] }), nil, "uneven"},
		{"one row lost", 100, rounded(100, 2), between(6000, 6001), "1 gap, filled with 1 missing sample"},
		{"a minute lost", 100, rounded(100, 2), between(1000, 5000), "before line 1002"},
		{"1% lost", 100, rounded(100, 2), chance(0.01), "gaps"},
		{"30% lost", 100, rounded(100, 2), chance(0.3), "gaps"},
		{"every hundredth lost", 100, rounded(100, 4), func(i int) bool { return i%100 == 50 }, "120 gaps"},
		{"a gap in rounded stamps", 256, rounded(256, 3), between(3000, 3777), "777 missing"},
		{"1% lost in rounded stamps", 256, rounded(256, 3), chance(0.01), "gaps"},
		{"a gap in whole seconds", 100, wholeSeconds(100), between(3063, 3563), "500 missing"},
		{"a gap in slight jitter", 100, late(func(int) float64 { return 0.0005 * random.NormFloat64() }), between(3000, 3010), "10 missing"},
	} {
		t.Run(c.name, func(t *testing.T) {
			file, want := stampedRecord(rows, c.stamp, c.lost)
			rec := read(t, file, Options{}, c.warning)
			if math.Abs(rec.RateHz/c.rateHz-1) > 2e-5 || !sameSamples(rec.Samples, want) {
				t.Errorf("got %d samples at %v Hz", len(rec.Samples[0]), rec.RateHz)
			}
		})
	}
}

func TestTimesThatGiveNoRate(t *testing.T) {
	for want, stamp := range map[string]func(i int) float64{
		"never advances":     func(int) float64 { return 5 },
		"the time jumps by":  func(i int) float64 { return float64(i)/100 + float64(i/1000)*86400 },
		"the time goes back": func(i int) float64 { return float64(i)/100 - float64(i/1000)*3600 },
	} {
		file, _ := stampedRecord(2000, func(i int) string { return fmt.Sprintf("%.5f", stamp(i)) }, nil)
		refuse(t, file, Options{}, want)
	}
}

func TestSlowSignalsAreNotTakenForTime(t *testing.T) {
	var b strings.Builder
	b.WriteString("T,tilt,wave,d\n")
	for i := range 1000 {
		fmt.Fprintf(&b, "%.1f,%.3f,%.4f,0\n", 20+float64(i)/500, math.Sqrt(float64(i)), math.Sin(float64(i)))
	}
	if rec := read(t, b.String(), Options{RateHz: 100}, ""); len(rec.Channels) != 4 {
		t.Errorf("got %q", rec.Channels)
	}
}

func TestRampsThatAreNotInStepWithTheRateAreChannels(t *testing.T) {
	file := "force,travel,deck,pier\n" + rowsOf(testRows, func(i int) string { return fmt.Sprint(i, ",", i+7, ",") })
	if rec := read(t, file, Options{RateHz: 100}, ""); len(rec.Channels) != 4 {
		t.Errorf("got %q", rec.Channels)
	}
}
