package ssi_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/ssi"
)

const benchSamples, benchLags = 1 << 16, 20

// benchOptions fits every second order up to 30, with no decimation.
var benchOptions = ssi.Options{Lags: benchLags, Orders: [2]int{10, 30}}

// median times f on one thread, collector included.
func median(runs int, f func()) float64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	seconds := make([]float64, runs)
	for i := range seconds {
		start := time.Now()
		f()
		seconds[i] = time.Since(start).Seconds()
	}
	slices.Sort(seconds)
	return seconds[runs/2]
}

// baseline times gonum's product of the explicit Hankel matrix with its transpose, and nothing else.
func baseline(r ssi.Record, runs int) float64 {
	l, columns := len(r.Samples), len(r.Samples[0])-2*benchLags+1
	hankel := mat.NewDense(2*benchLags*l, columns, nil)
	for row := range 2 * benchLags * l {
		hankel.SetRow(row, r.Samples[row%l][row/l:][:columns])
	}
	var scatter mat.Dense
	return median(runs, func() { scatter.Mul(hankel, hankel.T()) })
}

// firstAllocation is what f allocates, in MB, when no workspace is left from before.
func firstAllocation(f func()) float64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc-before.TotalAlloc) / 1e6
}

// BenchmarkWindow takes a window of the simulated bridge from samples to selected modes with calibrated
// uncertainty, and compares that with the baseline in the same run. Run it with -benchtime 1x.
func BenchmarkWindow(b *testing.B) {
	for _, c := range []struct{ channels, runs, baselineRuns int }{{7, 41, 3}, {32, 7, 1}} {
		b.Run(fmt.Sprintf("channels=%d", c.channels), func(b *testing.B) {
			s, warmOptions := signal.Bridge{Channels: c.channels}.Start(), benchOptions
			warmOptions.Warm = identify(b, record(s, benchSamples), benchOptions).Next
			r := record(s, benchSamples)
			if result := identify(b, r, warmOptions); len(result.Modes) != 5 || !result.Fit.Warm {
				b.Fatalf("modes at %v Hz, warm %v", frequencies(result.Modes), result.Fit.Warm)
			}
			for b.Loop() {
				b.ReportMetric(firstAllocation(func() { identify(b, r, benchOptions) }), "first-MB")
				cold := median(c.runs, func() { identify(b, r, benchOptions) })
				warm := median(c.runs, func() { identify(b, r, warmOptions) })
				gonum := baseline(r, c.baselineRuns)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(1e3*cold, "cold-ms")
				b.ReportMetric(1e3*warm, "warm-ms")
				b.ReportMetric(1e3*gonum, "baseline-ms")
				b.ReportMetric(gonum/cold, "baseline/cold")
				b.ReportMetric(warm/cold, "warm/cold")
			}
		})
	}
}

// BenchmarkTenTimesTheSamples compares the time and memory of two records of 7 channels.
func BenchmarkTenTimesTheSamples(b *testing.B) {
	s := signal.Bridge{}.Start()
	short, long := record(s, benchSamples), record(s, 10*benchSamples)
	fitShort, fitLong := func() { identify(b, short, benchOptions) }, func() { identify(b, long, benchOptions) }
	for b.Loop() {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(firstAllocation(fitLong)/firstAllocation(fitShort), "memory-ratio")
		b.ReportMetric(median(9, fitLong)/median(9, fitShort), "time-ratio")
	}
}

// BenchmarkDaemonWindow is the daemon's usual work, for profiles: 10 minutes of 8 channels at 100 Hz, warm.
func BenchmarkDaemonWindow(b *testing.B) {
	s, options := signal.Bridge{Channels: 8}.Start(), bridgeBand
	options.Spectrum = true
	options.Warm = identify(b, record(s, 60000), options).Next
	r := record(s, 60000)
	b.ReportAllocs()
	for b.Loop() {
		identify(b, r, options)
	}
}
