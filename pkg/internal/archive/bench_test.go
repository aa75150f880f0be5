//go:build unix

package archive

import (
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/operate"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv/logger"
	"github.com/modald/modald/pkg/ssi"
)

// timed returns the CPU time and the wall time that work takes on so many cores.
func timed(cores int, work func()) (cpu, wall float64) {
	used := func() float64 {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It cannot fail for this process.
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	before, began := used(), time.Now()
	work()
	return used() - before, time.Since(began).Seconds()
}

// BenchmarkImport imports .npy files of ten minutes and seven channels at 100 Hz into SQLite, and learns from them.
func BenchmarkImport(b *testing.B) {
	const files = 100
	bridge, dir := signal.Bridge{Seed: 1}.Start(), b.TempDir()
	cfg := window.Config{RateHz: bridge.RateHz, Channels: bridge.Channels, Length: 10 * time.Minute, Hop: 10 * time.Minute}
	options := ssi.Options{BandHz: [2]float64{1, 15}}
	var fits float64
	for i := range files {
		record := ssi.Record{RateHz: cfg.RateHz, Channels: cfg.Channels, Samples: bridge.Next(60_000, signal.Mild())}
		logger.WriteNamed(b, dir, publish.Message(minute(10*float64(i)), cfg.RateHz, cfg.Channels, record.Samples))
		runtime.GC()
		cpu, _ := timed(1, func() {
			_, err := ssi.Identify(b.Context(), record, options)
			must(b, err)
		})
		fits += cpu
	}
	importAll := func() {
		f := newFixture(b, cfg)
		if f.Meter.Options = options; f.run(dir).Stored != files {
			b.Fatal(f.warnings)
		}
		must(b, operate.Learn(b.Context(), f.DB, operate.Structure{ID: f.Structure, Monitor: monitor.Config{Learn: 12 * time.Hour}}))
	}
	var cpu, oneCore, twoCores float64
	for b.Loop() {
		used, wall := timed(1, importAll)
		cpu, oneCore = cpu+used, oneCore+wall
		_, wall = timed(2, importAll)
		twoCores += wall
	}
	b.ReportMetric(1000*fits/files, "fit-ms")
	b.ReportMetric(1000*cpu/files/float64(b.N), "import-ms")
	b.ReportMetric(cpu/float64(b.N)/fits, "import/fit")
	b.ReportMetric(oneCore/twoCores, "two-cores/one")
}
