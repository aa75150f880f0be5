package shock

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/wire"
)

// scripted makes a message of every five bytes, with any rate, size and strength, at or near the end of the last.
func scripted(script []byte) (stream []sent) {
	at := t0
	for s := range slices.Chunk(script[:min(len(script)/5, 40)*5], 5) {
		unit := []time.Duration{0, 5 * time.Millisecond, time.Second, time.Minute, 24 * time.Hour}[s[0]%5]
		m := &wire.Message{Start: at.Add(time.Duration(int8(s[1])) * unit), RateHz: []float64{rateHz, rateHz, 50.4, 7, 4000}[s[2]%5]}
		for c, name := range names {
			samples := make([]float64, 1+4*int(s[3]))
			for i := range samples {
				samples[i] = []float64{1, 1000, 0, wire.MaxMagnitude, math.NaN(), 1e-44, 1, 1e6}[s[4]>>5] * math.Sin(float64(i*(c+1)))
			}
			if s[4]>>c&1 == 0 {
				m.Channels = append(m.Channels, wire.Channel{Name: name, Samples: samples})
			}
		}
		if m.Channels != nil {
			if stream = append(stream, sent{string('g' + s[4]>>3&1), m}); s[4]>>4&1 == 0 {
				at = publish.End(m)
			}
		}
	}
	return stream
}

// FuzzDetector checks that no stream makes it panic or hang, report what cannot be stored, or change with a restart.
func FuzzDetector(f *testing.F) {
	quiet := bytes.Repeat([]byte{0, 0, 0, 250, 0}, 4)
	f.Add(slices.Concat(quiet, []byte{0, 0, 0, 100, 32}, quiet, quiet))
	f.Add(slices.Concat(quiet, []byte{3, 9, 2, 100, 96, 2, 200, 3, 9, 41}, quiet, []byte{4, 3, 4, 255, 240}, quiet))
	f.Fuzz(func(t *testing.T, script []byte) {
		cfg, stream := settings(), scripted(script)
		if len(script)%2 == 1 {
			cfg.Above = map[string]float64{"deck1": 10}
		}
		hop := time.Duration(len(script)%3) * 40 * time.Second
		want := newRig(t, cfg, minute, hop).run(stream)
		if _, err := json.Marshal(want.shocks); err != nil {
			t.Fatal(err)
		}
		wantSame(t, "the monitor heard", newRig(t, cfg, minute, hop).run(stream, len(stream)/3, len(stream)/2).told, want.told)
	})
}
