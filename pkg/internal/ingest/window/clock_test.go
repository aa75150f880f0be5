package window

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestExactClockComesThroughUnresampled(t *testing.T) {
	for _, g := range []gateway{
		{rateHz: 100},
		{rateHz: 100, offset: 5 * time.Millisecond},
		{rateHz: 256, precision: time.Millisecond},
		{rateHz: 256, precision: time.Millisecond, offset: time.Millisecond},
		{rateHz: 2048, precision: time.Millisecond},
		{rateHz: 7314.29, precision: time.Microsecond},
	} {
		t.Run(fmt.Sprint(g.rateHz, "Hz,", g.offset), func(t *testing.T) {
			g.channels = []string{"a"}
			cfg := config(10*time.Second, "a")
			cfg.RateHz = g.rateHz
			out := run(t, cfg, g.messages(0, 20*time.Second, 37))
			wantPattern(t, out, "oo")
			want := g.message(0, cfg.samples()).Channels[0].Samples
			if !slices.EqualFunc(out.windows[0].Samples()[0], want, func(x, y float64) bool { return x == float64(float32(y)) }) {
				t.Error("the samples were changed")
			}
		})
	}
}

func TestWrongClocksAreCorrected(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		name string
		g    gateway
		// n samples make a message, which repeats overlap of the last one's, and is lost with a chance of loss.
		n, overlap int
		loss       float64
		// maxRMS is against a signal of rms 0.79. Timestamps that are all 0.1 ms out give 0.0033.
		maxRMS float64
	}{
		{name: "fast", g: gateway{fast: 0.005}, n: 100, maxRMS: 0.002},
		{name: "crystal", g: gateway{fast: 40e-6, precision: ms}, n: 100, maxRMS: 0.005},
		{name: "slow by a whole sample", g: gateway{fast: 1/1.01 - 1}, n: 100, maxRMS: 0.002},
		{name: "fast by a whole sample", g: gateway{fast: 1/0.99 - 1}, n: 100, maxRMS: 0.002},
		{name: "jitter alone", g: gateway{jitter: 2 * ms}, n: 100, maxRMS: 0.03},
		{name: "jitter", g: gateway{fast: -0.01, jitter: 2 * ms, precision: ms}, n: 100, maxRMS: 0.03},
		{name: "much jitter", g: gateway{fast: 0.01, jitter: 15 * ms}, n: 50, maxRMS: 0.15},
		{name: "long messages", g: gateway{fast: 0.01, jitter: 2 * ms}, n: 3000, maxRMS: 0.1},
		{name: "short messages, some lost", g: gateway{fast: 0.01, jitter: 2 * ms}, n: 10, loss: 0.08, maxRMS: 0.02},
		{name: "single samples", g: gateway{fast: -0.005, jitter: 2 * ms, precision: ms}, n: 1, maxRMS: 0.02},
		{name: "single samples, some lost", g: gateway{fast: 0.005, jitter: 2 * ms}, n: 1, loss: 0.01, maxRMS: 0.08},
		{name: "single samples that jitter swaps", g: gateway{rateHz: 256, fast: 0.005, jitter: 2 * ms}, n: 1, maxRMS: 0.02},
		{name: "overlapping messages", g: gateway{fast: 0.005, jitter: 2 * ms}, n: 100, overlap: 5, maxRMS: 0.03},
		{name: "twice the rate", g: gateway{rateHz: 200, fast: 0.005}, n: 100, maxRMS: 0.003},
		{name: "half the rate", g: gateway{rateHz: 50}, n: 100, maxRMS: 0.01},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.g.channels = []string{"a", "b"}
			var stream []sent
			random := rand.New(rand.NewPCG(1, 2))
			for at := 0; float64(at) < 290*c.g.trueRate(); at += c.n {
				if random.Float64() >= c.loss {
					stream = append(stream, c.g.message(max(0, at-c.overlap), at+c.n))
				}
			}
			out := run(t, config(2*time.Minute, "a", "b"), stream)
			if len(out.windows) != 2 {
				t.Fatalf("windows %q", out.pattern())
			}
			for _, w := range out.windows {
				rms, missing := errorRMS(w)
				if !(rms < c.maxRMS) || float64(missing) > 2.5*c.loss*24000 {
					t.Errorf("the error has rms %.4f, with %d samples missing", rms, missing)
				}
				if got := w.ClockError["g"]; math.Abs(got-c.g.fast) > 1e-4 {
					t.Errorf("clock error %g, want %g", got, c.g.fast)
				}
			}
		})
	}
}

func TestGatewaysOutOfStepAreAligned(t *testing.T) {
	one := gateway{name: "one", channels: []string{"a"}, offset: time.Millisecond}
	two := gateway{name: "two", channels: []string{"b"}, offset: 6 * time.Millisecond}
	out := run(t, config(time.Minute, "a", "b"), merge(one.messages(0, time.Minute, 100), two.messages(0, time.Minute, 64)))
	wantPattern(t, out, "o")
	if rms, _ := errorRMS(out.windows[0]); rms > 0.002 {
		t.Errorf("the error has rms %.4f", rms)
	}
}

func TestOneWildTimestampMovesNothing(t *testing.T) {
	stream := gateway{channels: []string{"a"}, fast: 0.003}.messages(0, time.Minute, 100)
	stream[20].Start = stream[20].Start.Add(300 * time.Millisecond)
	out := run(t, config(time.Minute, "a"), stream)
	wantPattern(t, out, "o")
	if rms, _ := errorRMS(out.windows[0]); rms > 0.002 {
		t.Errorf("the error has rms %.4f", rms)
	}
}

func TestClockOfMessagesLongerThanAWindow(t *testing.T) {
	for _, fast := range []float64{0.005, -0.005, 1/0.99 - 1} {
		g := gateway{channels: []string{"a"}, fast: fast}
		out := run(t, config(time.Minute, "a"), slices.Concat(g.messages(0, 15*time.Minute, 30000), g.messages(time.Hour, 70*time.Minute, 30000)))
		checked := 0
		// The first message alone says nothing of its clock.
		for _, w := range out.windows[5:] {
			if w.Skip == "" {
				if checked++; math.Abs(w.ClockError["g"]-fast) > 1e-6 {
					t.Errorf("window at %v: clock error %g, want %g", w.Start, w.ClockError["g"], fast)
				}
			}
		}
		if checked < 19 {
			t.Errorf("windows %q", out.pattern())
		}
	}
}

func TestFasterGatewayIsFilteredAgainstAliasing(t *testing.T) {
	g := gateway{channels: []string{"a"}, rateHz: 1000, signal: func(channel string, t float64) float64 {
		return tones(channel, t) + math.Sin(2*math.Pi*93*t)
	}}
	out := run(t, config(20*time.Second, "a"), g.messages(0, 20*time.Second, 500))
	wantPattern(t, out, "o")
	if rms, _ := errorRMS(out.windows[0]); rms > 0.02 {
		t.Errorf("the error has rms %.4f", rms)
	}
}

func TestLargeOffsetKeepsTheSignal(t *testing.T) {
	for _, fast := range []float64{0, 0.005} {
		g := gateway{channels: []string{"a", "b"}, fast: fast, signal: func(channel string, t float64) float64 {
			if channel == "b" {
				return 9.81
			}
			return 1e9 + tones(channel, t)
		}}
		samples := run(t, config(10*time.Second, "a", "b"), g.messages(0, 10*time.Second, 100)).windows[0].Samples()
		for i := 20; i < 980; i++ {
			if d := samples[0][i] - 1e9 - tones("a", float64(i)/100); math.Abs(d) > 0.002 {
				t.Fatalf("sample %d is out by %g", i, d)
			}
		}
		if slices.Min(samples[1]) != slices.Max(samples[1]) {
			t.Error("a dead channel no longer looks dead")
		}
	}
}

func TestTimestampsInWholeSecondsAreNotTakenForTruth(t *testing.T) {
	for samples, want := range map[int]string{50: "ss", 100: "oo", 103: "ss", 128: "ss", 1024: "ss", 1000: "oo"} {
		stream := both.messages(0, 5*minute, samples)
		for _, s := range stream {
			s.Start = s.Start.Truncate(time.Second)
		}
		out := run(t, config(2*minute, "a", "b"), stream)
		if got := out.pattern(); got != want || want == "ss" && !strings.Contains(out.windows[0].Skip, "to the millisecond") {
			t.Errorf("%d samples a message: windows are %q: %s", samples, got, out.windows[0].Skip)
		}
	}
}

func TestAFewFastSamplesAreNotResampled(t *testing.T) {
	fast := gateway{name: "both", channels: both.channels, rateHz: 10000, offset: 30 * time.Second}
	out := run(t, config(minute, "a", "b"), slices.Insert(both.messages(0, minute, 100), 31, fast.message(0, 2)))
	if wantPattern(t, out, "o"); len(out.windows[0].tracks[0]) != 1 {
		t.Error("the window holds a track for them")
	}
}

func TestTwoShortGapsAreNotYetASlowClock(t *testing.T) {
	stream := []sent{both.message(0, 1000), both.message(1003, 2000), both.message(2003, 3100), both.message(1000, 1003), both.message(2000, 2003)}
	out := run(t, config(30*time.Second, "a", "b"), stream)
	if wantPattern(t, out, "o"); out.windows[0].ClockError["both"] != 0 {
		t.Errorf("the clock is taken to be off by %v", out.windows[0].ClockError)
	}
}
