package window

import (
	"fmt"
	"runtime"
	"testing"
	"time"
)

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// TestHeapStaysFlat runs 10,000 windows with one gateway dead, one off its rate, and junk under ever new names.
func TestHeapStaysFlat(t *testing.T) {
	cfg := config(time.Second, "a", "b")
	cfg.RateHz, cfg.Lateness = 20, 2*time.Second
	a, err := New(cfg, nil)
	if err != nil {
		t.Fatal(err)
	}
	good := gateway{channels: []string{"a"}, rateHz: 20, fast: 0.003}
	var sequence uint64
	var early int64
	for at, windows := 0, 0; windows < 10_000; at += 20 {
		s := good.message(at, at+20)
		junk := gateway{name: fmt.Sprint("junk", at), channels: []string{"b", fmt.Sprint("c", at)}, offset: time.Duration(at) * time.Minute}
		for _, s := range []sent{s, temperature(s.Start, 10), junk.message(100_000, 100_002)} {
			sequence++
			a.Add(sequence, s.arrival, s.gateway, s.Message)
			for w := a.Next(); w != nil; w = a.Next() {
				if windows++; windows == 1000 {
					early = liveHeap()
				}
			}
		}
	}
	if growth := liveHeap() - early; growth > 32<<10 {
		t.Errorf("the heap grew by %d bytes", growth)
	}
	runtime.KeepAlive(a)
}

// BenchmarkWindow takes ten minutes of 8 channels at 100 Hz from one-second messages to samples on the grid.
func BenchmarkWindow(b *testing.B) {
	channels := []string{"a", "b", "c", "d", "e", "f", "g", "h"}
	for _, c := range []struct {
		name string
		g    gateway
		n    int
	}{
		{"exact", gateway{channels: channels}, 100},
		{"resampled", gateway{channels: channels, fast: 0.005, jitter: 2 * time.Millisecond}, 100},
		{"single samples", gateway{channels: channels, fast: 0.005, jitter: 2 * time.Millisecond}, 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			stream := c.g.messages(0, 10*minute+time.Second, c.n)
			b.ReportAllocs()
			for b.Loop() {
				out := run(b, config(10*minute, channels...), stream)
				out.windows[0].Samples()
				b.ReportMetric(float64(out.peakBytes)/1e6, "MB-held")
			}
		})
	}
}
