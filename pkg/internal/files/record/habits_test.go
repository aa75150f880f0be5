package record

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/ssi"
)

// resonance returns n samples of a mode with 1% damping under white noise, with an sd of about 1.
func resonance(random *rand.Rand, hz, rateHz float64, n int) []float64 {
	const damping = 0.01
	pole := cmplx.Exp(complex(-damping, math.Sqrt(1-damping*damping)) * complex(2*math.Pi*hz/rateHz, 0))
	size := math.Sqrt(1 - real(pole*cmplx.Conj(pole)))
	y, state := make([]float64, n), complex(random.NormFloat64(), random.NormFloat64())
	for i := range y {
		state = pole*state + complex(size*random.NormFloat64(), size*random.NormFloat64())
		y[i] = real(state)
	}
	return y
}

func lines(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}

// wantOnly checks that a record gives one mode, at the given frequency and with about 1% damping.
func wantOnly(t *testing.T, rec *Record, hz float64) {
	t.Helper()
	result, err := ssi.Identify(context.Background(), ssi.Record{RateHz: rec.RateHz, Channels: rec.Channels, Samples: rec.Samples}, ssi.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Modes) != 1 || math.Abs(result.Modes[0].FrequencyHz/hz-1) > 0.01 || math.Abs(result.Modes[0].Damping-0.01) > 0.005 {
		for _, m := range result.Modes {
			t.Logf("%.3f Hz with damping %.4f", m.FrequencyHz, m.Damping)
		}
		t.Errorf("want only %g Hz with damping 0.01", hz)
	}
}

const habitRows = 12_000

func TestWrappedSeries(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	y := resonance(random, 3, 100, habitRows)
	for i := range y {
		y[i] = math.Round(1000 * (y[i] + 0.1*random.NormFloat64()))
	}
	wrapped := func(y []float64, width int, lead func(row int) string) string {
		return lines(len(y)/width, func(row int) string { return lead(row) + strings.Trim(fmt.Sprint(y[row*width:][:width]), "[]") })
	}
	for name, c := range map[string]struct {
		file   string
		rateHz float64
	}{
		"six to a row": {wrapped(y, 6, bare), 100},
		"two to a row": {wrapped(y, 2, bare), 100},
		"packets":      {"time s1 s2 s3 s4\n" + wrapped(y, 4, func(row int) string { return fmt.Sprintf("%.2f ", float64(row)/25) }), 0},
	} {
		rec := read(t, c.file, Options{RateHz: c.rateHz}, "read as one channel")
		if rec.RateHz != 100 || !sameSamples(rec.Samples, [][]float64{y}) {
			t.Fatalf("%s: got %d channels at %v Hz", name, len(rec.Samples), rec.RateHz)
		}
		wantOnly(t, rec, 3)
	}
	if rec := read(t, wrapped(y, 6, bare), Options{RateHz: 100, Columns: "1-6"}, ""); len(rec.Samples) != 6 {
		t.Errorf("--columns gave %d channels", len(rec.Samples))
	}
	if rec := read(t, wrapped(y, 6, bare), Options{RateHz: 100, Channels: []string{"z"}}, "one channel"); rec.Channels[0] != "z" || len(rec.Samples[0]) != len(y) {
		t.Errorf("a structure's channel was read as %q", rec.Channels)
	}

	// White noise does not run on, but its title gives it away.
	noise := signal(600)[0]
	rec, err := parse([]byte("TIMESERIES XX_A__EHZ_D, 600 samples, 100 sps, 2026-06-21T12:00:00.000000, SLIST, FLOAT, Counts\n"+wrapped(noise, 6, bare)), Options{})
	if err != nil || rec.RateHz != 100 || !rec.Start.Equal(noon) || !sameSamples(rec.Samples, [][]float64{noise}) {
		t.Errorf("got %+v, %v", rec, err)
	}
}

func TestSensorsSideBySideAreNeitherWrappedNorLengths(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, hz := range []float64{0.2, 3, 20, 45} {
		for _, noise := range []float64{0.001, 0.1, 1} {
			for _, gravity := range []float64{0, 1000} {
				y := resonance(random, hz, 100, 2000)
				sensor := func(i int, gain, mean float64) float64 { return mean + gain*y[i] + noise*random.NormFloat64() }
				for _, row := range []func(i int) string{
					func(i int) string { return fmt.Sprint(sensor(i, 1, gravity), sensor(i, 1, gravity)) },
					func(i int) string {
						return fmt.Sprint(sensor(i, 1, gravity), sensor(i, -1, gravity), sensor(i, 1, gravity))
					},
					func(i int) string {
						return fmt.Sprint(sensor(i, 0.2, 0), sensor(i, 0.3, 0), sensor(i, 1, gravity), sensor(i, 0.9, gravity))
					},
				} {
					read(t, lines(len(y), row), Options{RateHz: 100}, "")
				}
			}
		}
	}
}

func TestMagnitudeColumn(t *testing.T) {
	for _, gravity := range []float64{0, 9.81} {
		random := rand.New(rand.NewPCG(3, 3))
		y := resonance(random, 3, 100, habitRows)
		file := "Time (s),x,y,z,total\n" + lines(habitRows, func(i int) string {
			x, y, z := 0.2*y[i]+0.05*random.NormFloat64(), 0.3*y[i]+0.05*random.NormFloat64(), gravity+y[i]+0.05*random.NormFloat64()
			return fmt.Sprintf("%s%.3f,%.3f,%.3f,%.3f", seconds(i), x, y, z, math.Sqrt(x*x+y*y+z*z))
		})
		rec := read(t, file, Options{}, "column 5 (total) is the length of the vector in columns 2 to 4")
		if !slices.Equal(rec.Channels, []string{"x", "y", "z"}) {
			t.Fatalf("got %q", rec.Channels)
		}
		wantOnly(t, rec, 3)
		read(t, file, Options{Columns: "total"}, "may add modes")
	}
}

func TestUnevenTrueTimesAreResampled(t *testing.T) {
	const fineHz = 2000
	random := rand.New(rand.NewPCG(4, 4))
	y := resonance(random, 11, fineHz, 200*fineHz)
	for name, step := range map[string]func(i int) float64{
		"a polling loop":    func(int) float64 { return 0.01 * (1 + 0.3*random.ExpFloat64()) },
		"a steadier one":    func(int) float64 { return 0.01 * (1 + 0.08*random.NormFloat64()) },
		"a change of rate":  func(i int) float64 { return 0.01 + 0.002*float64(2*i/habitRows) },
		"a loop that stops": func(i int) float64 { return 0.01*(1+0.3*random.ExpFloat64()) + map[int]float64{5000: 2}[i] },
	} {
		t.Run(name, func(t *testing.T) {
			at := 0.0
			random = rand.New(rand.NewPCG(6, 6))
			file := "time,a\n" + lines(habitRows, func(i int) string {
				at += step(i)
				k, part := math.Modf(at * fineHz)
				return fmt.Sprintf("%.6f,%.4f", at, (1-part)*y[int(k)]+part*y[int(k)+1]+0.1*random.NormFloat64())
			})
			rec := read(t, file, Options{}, "resampled")
			wantOnly(t, rec, 11)
			if gap := slices.ContainsFunc(rec.Samples[0], math.IsNaN); name == "a loop that stops" && !gap {
				t.Error("the stop was bridged")
			}
			if rec = read(t, file, Options{RateHz: 90}, "resampled at 90 Hz"); math.Abs(float64(len(rec.Samples[0]))-90*at) > 3 {
				t.Errorf("got %d samples for %g s", len(rec.Samples[0]), at)
			}
		})
	}
}

func TestStampsInBursts(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	y := resonance(random, 3, 100, habitRows)
	for i := range y {
		y[i] = math.Round(1000 * (y[i] + 0.1*random.NormFloat64()))
	}
	for name, c := range map[string]struct {
		size           func() int
		delay, perRow  float64
		lostFrom, lost int
	}{
		"25 at a time":        {func() int { return 25 }, 0.01, 2e-5, 0, 0},
		"400 at a time":       {func() int { return 400 }, 0.02, 2e-5, 0, 0},
		"as many as wait":     {func() int { return 10 + random.IntN(30) }, 0.01, 1e-4, 0, 0},
		"one stamp for all":   {func() int { return 20 }, 0.08, 0, 0, 0},
		"over a slow line":    {func() int { return 10 }, 0.005, 0.004, 0, 0},
		"and one that's lost": {func() int { return 25 }, 0.003, 2e-5, 5000, 25},
	} {
		t.Run(name, func(t *testing.T) {
			random = rand.New(rand.NewPCG(7, 7))
			var file strings.Builder
			file.WriteString("time,a\n")
			want := slices.Clone(y)
			for from := 0; from < len(y); {
				to := min(len(y), from+c.size())
				arrival := float64(to)/100 + c.delay*random.Float64()
				for i := from; i < to; i++ {
					if i >= c.lostFrom && i < c.lostFrom+c.lost {
						want[i] = math.NaN()
					} else {
						fmt.Fprintf(&file, "%.6f,%g\n", arrival+float64(i-from)*c.perRow, y[i])
					}
				}
				from = to
			}
			rec, err := parse([]byte(file.String()), Options{})
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(rec.RateHz/100-1) > 2e-4 || !sameSamples(rec.Samples, [][]float64{want}) || !strings.Contains(rec.Warnings[0], "in bursts") {
				t.Fatalf("got %d samples at %v Hz, %q", len(rec.Samples[0]), rec.RateHz, rec.Warnings)
			}
			wantOnly(t, rec, 3)
		})
	}
	// A logger that measures for one second in five has such stamps too.
	refuse(t, "time,a\n"+lines(habitRows/5, func(i int) string { k := i/100*500 + i%100; return fmt.Sprint(seconds(k), y[k]) }), Options{}, "the logger paused 23 times")
}

func TestRowsLeftFromAnotherRun(t *testing.T) {
	const rows = 2000
	micros := func(from int) func(int) string { return func(i int) string { return fmt.Sprint(from+10_000*i, ",") } }
	run, stale := rowsOf(rows, micros(0)), rowsOf(30, micros(90_000_000))
	for name, c := range map[string]struct{ file, warning string }{
		"above the header":     {stale + "# restart\nt_us,deck,pier\n" + run, "30 rows above the header"},
		"from half a line on":  {"12,3\n" + stale + "t_us,deck,pier\n" + run, "above the header"},
		"below the header":     {"t_us,deck,pier\n" + stale + run, "left out 30 rows from another run"},
		"with a header each":   {"t_us,deck,pier\n" + stale + "t_us,deck,pier\n" + run, "left out 30 rows from another run"},
		"in a file not erased": {"t_us,deck,pier\n" + run + stale, "the record is from line 2 to line 2001"},
	} {
		rec := read(t, c.file, Options{}, c.warning)
		if rec.RateHz != 100 || !slices.Equal(rec.Channels, []string{"deck", "pier"}) || !sameSamples(rec.Samples, signal(rows)) {
			t.Errorf("%s: got %d samples of %q at %v Hz", name, len(rec.Samples[0]), rec.Channels, rec.RateHz)
		}
	}
}

func TestRowsOfWordsAreNoHeader(t *testing.T) {
	body := rowsOf(10, bare) + "%s\n" + rowsOf(testRows, bare)
	if rec := read(t, fmt.Sprintf(body, "NaN,null"), Options{RateHz: 100}, ""); len(rec.Samples[0]) != 11+testRows {
		t.Errorf("got %d samples", len(rec.Samples[0]))
	}
	refuse(t, fmt.Sprintf(body, "ERR,ERR"), Options{RateHz: 100}, `line 11, column 1: "ERR" is not a number`)
}

func TestLimitsAreMetInLittleMemory(t *testing.T) {
	// Gzip files that are joined unpack as one, here to 3 GB.
	swelling := func(unit string) string { return strings.Repeat(gzipped(strings.Repeat(unit, 1<<20/len(unit))), 3000) }
	for want, file := range map[string]string{
		"line 1 is longer than the limit of 1 MiB": swelling("1.5,"),
		"unpacks to more than 200 times":           swelling("0\n"),
		"is longer than the limit of 1 MiB":        "a\n" + strings.Repeat("0.5\n", 1000) + strings.Repeat("7", 20<<20),
	} {
		data := []byte(file)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := parse(data, Options{RateHz: 100})
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; err == nil || !strings.Contains(err.Error(), want) || allocated > 100 {
			t.Errorf("got %v after %d MiB, want %q", err, allocated, want)
		}
	}
}
