package window

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/ssi"
)

func identify(t *testing.T, w *Window) []ssi.Mode {
	t.Helper()
	result, err := ssi.Identify(t.Context(), ssi.Record{RateHz: w.RateHz, Samples: w.Samples()}, ssi.Options{BandHz: [2]float64{1, 15}})
	if err != nil {
		t.Fatal(err)
	}
	return result.Modes
}

func shape(m ssi.Mode) []complex128 {
	values := make([]complex128, len(m.ShapeRe))
	for i := range values {
		values[i] = complex(m.ShapeRe[i], m.ShapeIm[i])
	}
	return values
}

// measuredBridge is a bridge's motion at any time: it is simulated at 400 Hz and read between those samples
// by a cubic, which shares nothing with the resampler. The sensor noise comes last, as it does in a gateway.
func measuredBridge(span time.Duration) (channels []string, motion func(string, float64) float64) {
	bridge := signal.Bridge{RateHz: 400, NoiseRatio: 1e-9, Seed: 5}.Start()
	fine := bridge.Next(int(span.Seconds()+1)*400, signal.Mild())
	return bridge.Channels, func(channel string, t float64) float64 {
		c := slices.Index(bridge.Channels, channel)
		whole, u := math.Modf(t * 400)
		y := fine[c][int(whole):]
		motion := -y[0]*u*(u-1)*(u-2)/6 + y[1]*(u+1)*(u-1)*(u-2)/2 - y[2]*(u+1)*u*(u-2)/2 + y[3]*(u+1)*u*(u-1)/6
		return motion + 0.002*rand.New(rand.NewPCG(uint64(math.Round(100*t)), uint64(c))).NormFloat64()
	}
}

func TestWrongClocksDoNotReadAsDamage(t *testing.T) {
	channels, motion := measuredBridge(10 * minute)
	cfg := config(10*minute, channels...)
	clean := identify(t, run(t, cfg, gateway{channels: channels, signal: motion}.messages(0, cfg.Length, 100)).windows[0])

	fast := gateway{name: "fast", channels: channels[:4], fast: 0.005, jitter: 2 * time.Millisecond, precision: time.Millisecond, signal: motion}
	slow := fast
	slow.name, slow.channels, slow.fast = "slower", channels[4:], -0.005
	got := identify(t, run(t, cfg, merge(fast.messages(0, cfg.Length, 100), slow.messages(0, cfg.Length, 100))).windows[0])
	if len(clean) != 5 || len(got) != 5 {
		t.Fatalf("%d modes, and %d with exact clocks", len(got), len(clean))
	}
	for i, want := range clean {
		shift, mac := got[i].FrequencyHz/want.FrequencyHz-1, linalg.MAC(shape(got[i]), shape(want))
		t.Logf("%6.3f Hz: off by %+.4f%%, MAC %.5f", want.FrequencyHz, 100*shift, mac)
		if math.Abs(shift) > 0.0005 || mac <= 0.99 {
			t.Errorf("mode %d is too far from the clean one", i+1)
		}
	}
}
