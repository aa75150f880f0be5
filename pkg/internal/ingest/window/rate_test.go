package window

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/wire"
)

// noisyBridge sends a bridge under traffic, sampled at trueHz and declared as 100 Hz. It sends n samples at a time, and
// leaves out the lost that follow them.
func noisyBridge(trueHz float64, n, lost int, jitter time.Duration) (stream []sent) {
	bridge, clock := signal.Bridge{RateHz: trueHz, Channels: 3, Seed: 2}.Start(), gateway{rateHz: trueHz, jitter: jitter, precision: time.Millisecond}
	for at := 0; float64(at) < 330*trueHz; at += n + lost {
		s := clock.message(at, at)
		s.RateHz = 100
		for c, samples := range bridge.Next(n+lost, signal.Mild()) {
			s.Channels = append(s.Channels, wire.Channel{Name: bridge.Channels[c], Samples: samples[:n]})
		}
		stream = append(stream, s)
	}
	return stream
}

// hasFirstMode tells whether a window's samples, with their holes, have the bridge's 3.9 Hz in the right place.
func hasFirstMode(w *Window) bool {
	var bestHz, best float64
	samples := w.Samples()[1]
	for hz := 2.5; hz < 4.7; hz += 0.01 {
		var re, im float64
		for i, x := range samples {
			if sin, cos := math.Sincos(2 * math.Pi * hz * float64(i) / w.RateHz); !math.IsNaN(x) {
				re, im = re+x*cos, im+x*sin
			}
		}
		if power := re*re + im*im; power > best {
			bestHz, best = hz, power
		}
	}
	return math.Abs(bestHz/3.9-1) < 0.015
}

func TestAWrongRateGivesNoWrongModes(t *testing.T) {
	for _, trueHz := range []float64{80, 90, 96, 98, 102, 104, 110, 128, 200} {
		for _, n := range []int{10, 100, int(trueHz), 3000} {
			for _, jitter := range []time.Duration{0, 2 * time.Millisecond} {
				o := run(t, config(2*minute, "deck1", "deck2", "deck3"), noisyBridge(trueHz, n, 0, jitter))
				name := fmt.Sprintf("%g Hz in messages of %d with %v of jitter", trueHz, n, jitter)
				if rate := o.Rate("g"); math.Abs(rate.MeasuredHz/trueHz-1) > 0.01 || rate.Problem == "" || len(o.windows) != 2 {
					t.Errorf("%s: %+v, and %d windows", name, rate, len(o.windows))
				}
				for _, w := range o.windows {
					if w.Skip == "" && math.Abs(100*(1+w.ClockError["g"])/trueHz-1) > 2e-4 || w.Skip != "" && !strings.Contains(w.Skip, "rate_hz 100") {
						t.Errorf("%s: the window is taken at %+v, or skipped for %q", name, w.ClockError, w.Skip)
					}
				}
			}
		}
	}
}

func TestPausesAreNotASlowClock(t *testing.T) {
	for _, c := range [][2]int{{90, 10}, {97, 3}, {45, 5}, {950, 50}} {
		for _, jitter := range []time.Duration{0, time.Millisecond} {
			o := run(t, config(2*minute, "deck1", "deck2", "deck3"), noisyBridge(100, c[0], c[1], jitter))
			if rate := o.Rate("g"); o.pattern() != "pp" || rate.Problem != "" || math.Abs(o.windows[1].ClockError["g"]) > 1e-3 || !hasFirstMode(o.windows[1]) {
				t.Errorf("%d samples and a pause of %d, with %v of jitter: windows %s, %v, %+v", c[0], c[1], jitter, o.pattern(), o.windows[1].ClockError, rate)
			}
		}
	}
}

func TestPausesAreRemembered(t *testing.T) {
	// Most windows have too few joins to tell. Those after the first that can go by it.
	stream := noisyBridge(100, 1400, 100, 0)
	cfg := config(minute, "deck1", "deck2", "deck3")
	o := run(t, cfg, stream)
	first := strings.Index(o.pattern(), "p")
	if first < 0 || first > 2 || strings.Contains(o.pattern()[first:], "s") {
		t.Fatalf("windows are %s", o.pattern())
	}
	wantSameWindows(t, resume(t, cfg, o.windows[first].Checkpoint, stream).windows, o.windows[first+1:])
}

func TestLossAndJitterAreNotAWrongRate(t *testing.T) {
	for _, n := range []int{1, 10, 100, 1000} {
		for _, jitter := range []time.Duration{0, 2 * time.Millisecond, min(time.Duration(n)*200*time.Microsecond, 50*time.Millisecond)} {
			var stream []sent
			for i, s := range noisyBridge(100.3, n, 0, jitter) {
				if i%11 != 7 {
					stream = append(stream, s)
				}
			}
			o := run(t, config(2*minute, "deck1", "deck2", "deck3"), stream)
			if rate := o.Rate("g"); strings.Contains(rate.Problem+o.windows[0].Skip+o.windows[1].Skip, "rate_hz") {
				t.Errorf("messages of %d with %v of jitter: windows %s, %+v", n, jitter, o.pattern(), rate)
			}
		}
	}
}
