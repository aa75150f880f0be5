package window

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/wire"
)

// scripted makes a message of every five bytes. It starts where the last one ended, or off that by a
// step from a fraction of a sample to centuries.
func scripted(script []byte) []sent {
	var stream []sent
	at := t0
	for s := range slices.Chunk(script[:min(len(script)/5, 40)*5], 5) {
		unit := []time.Duration{0, 100 * time.Microsecond, 5 * time.Millisecond, 100 * time.Millisecond, time.Minute, 2 * year}[s[0]%6]
		m := &wire.Message{Start: at.Add(time.Duration(int8(s[1])) * unit), RateHz: []float64{20, 20.1, 2.5, 2000, 1e-6, 1e5}[s[2]%6]}
		for i, name := range []string{"a", "b", "temp"} {
			samples := make([]float64, 1+s[3]%100)
			for j := range samples {
				samples[j] = []float64{float64(j), 1e6 + 1e-3*float64(j), math.NaN(), wire.MaxMagnitude * float64(j%2)}[s[4]>>6]
			}
			if s[4]>>i&1 == 0 {
				m.Channels = append(m.Channels, wire.Channel{Name: name, Samples: samples})
			}
		}
		if stream = append(stream, sent{string('g' + s[4]>>3&3), now, m}); s[4]>>5&1 == 0 {
			at = m.Start.Add(seconds(float64(1+s[3]%100) / m.RateHz))
		}
	}
	return stream
}

// FuzzAssembler checks that no stream makes it panic, repeat a window or depart from a checkpoint.
func FuzzAssembler(f *testing.F) {
	f.Add(bytes.Repeat([]byte{0, 0, 0, 19, 0}, 12))
	f.Add(bytes.Repeat([]byte{2, 3, 1, 50, 1, 3, 250, 3, 99, 74, 4, 1, 2, 7, 160}, 6))
	f.Fuzz(func(t *testing.T, script []byte) {
		cfg := config(2*time.Second, "a", "b")
		cfg.RateHz, cfg.Hop, cfg.Lateness = 20, time.Duration(len(script)%4)*time.Second, time.Second
		stream := scripted(script)
		out := run(t, cfg, stream)
		for i, w := range out.windows {
			if i > 0 && !w.Start.After(out.windows[i-1].Start) {
				t.Fatalf("window %d starts at %v", i, w.Start)
			}
			for _, channel := range w.Samples() {
				if len(channel) != 40 || slices.ContainsFunc(channel, func(x float64) bool { return math.IsInf(x, 0) }) {
					t.Fatalf("window %d has %v", i, channel)
				}
			}
		}
		if middle := len(out.windows) / 2; middle > 0 {
			wantSameWindows(t, resume(t, cfg, out.windows[middle].Checkpoint, stream).windows, out.windows[middle+1:])
		}
		held := slices.Clone(out.blocks)
		for _, j := range out.jumps {
			held = append(held, j.blocks...)
		}
		for _, b := range held {
			out.bytes -= b.bytes()
		}
		if out.bytes != 0 {
			t.Fatalf("%d bytes are unaccounted for", out.bytes)
		}
	})
}
