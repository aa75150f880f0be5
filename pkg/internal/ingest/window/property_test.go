package window

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/modald/modald/pkg/internal/testenv"
)

// cut divides the samples [from, to) into messages of up to longest samples. If repeats is set, it sends
// some of them again, whole or cut differently.
func cut(g gateway, from, to, longest int, repeats bool, random *rand.Rand) []sent {
	var stream []sent
	for at := from; at < to; {
		end := min(to, at+1+random.IntN(longest))
		parts := []gateway{g}
		if len(g.channels) > 1 && random.IntN(4) == 0 {
			parts = append(parts, g)
			parts[0].channels, parts[1].channels = g.channels[:1], g.channels[1:]
		}
		for _, part := range parts {
			stream = append(stream, part.message(at, end))
		}
		if repeats && random.IntN(5) == 0 {
			stream = append(stream, g.message(at, end))
		}
		if repeats && random.IntN(5) == 0 {
			again := max(from, at-random.IntN(longest))
			stream = append(stream, g.message(again, min(to, again+1+random.IntN(longest))))
		}
		at = end
	}
	return stream
}

// shuffle delays each message by up to the lateness.
func shuffle(stream []sent, lateness time.Duration, random *rand.Rand) []sent {
	due := map[sent]time.Time{}
	for _, s := range stream {
		due[s] = s.Start.Add(time.Duration(random.Int64N(int64(lateness))))
	}
	slices.SortStableFunc(stream, func(a, b sent) int { return due[a].Compare(due[b]) })
	return stream
}

func TestWindowsDoNotDependOnSplitRepeatOrOrder(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		cfg := config(4*time.Second, "a", "b", "c")
		cfg.RateHz = rapid.SampledFrom([]float64{50, 100, 256, 300}).Draw(t, "rate")
		cfg.Hop = rapid.SampledFrom([]time.Duration{0, time.Second, 3 * time.Second, 6 * time.Second}).Draw(t, "hop")
		cfg.Lateness = 3 * time.Second
		bias := rapid.SampledFrom([]float64{0, 9.81, 1e7}).Draw(t, "bias")
		one := gateway{name: "one", channels: []string{"a", "b"}, rateHz: cfg.RateHz,
			precision: rapid.SampledFrom([]time.Duration{0, time.Microsecond, time.Millisecond}).Draw(t, "precision"),
			offset:    seconds(rapid.SampledFrom([]float64{0, 0.25, 0.4}).Draw(t, "offset") / cfg.RateHz),
			signal:    func(channel string, t float64) float64 { return bias + tones(channel, t) }}
		two := one
		two.name, two.channels = "two", []string{"c"}
		if one.precision == 0 && rapid.Bool().Draw(t, "out of step") {
			two.offset += seconds(0.125 / cfg.RateHz)
		}
		total := int(20 * cfg.RateHz)
		gapFrom := rapid.IntRange(total/6, total/2).Draw(t, "gap")
		gapTo := gapFrom + rapid.IntRange(0, total/20).Draw(t, "gap length")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))

		var plain, mangled []sent
		longest := rapid.SampledFrom([]int{60, 400, 20, 7, 1}).Draw(t, "longest")
		for _, part := range []struct {
			gateway
			from, to int
		}{{one, 0, gapFrom}, {one, gapTo, total}, {two, 0, total}} {
			for at := part.from; at < part.to; at += 25 {
				plain = append(plain, part.message(at, min(at+25, part.to)))
			}
			mangled = append(mangled, cut(part.gateway, part.from, part.to, longest, true, random)...)
		}
		// The first window is the earliest one seen, and a gateway that is given up on is a matter of
		// message length too, so both streams begin alike and end with a message that closes every window.
		first, last := one.message(0, 1), one.message(2*total, 3*total)
		want := run(t, cfg, slices.Concat([]sent{first}, merge(plain), []sent{last}))
		got := run(t, cfg, slices.Concat([]sent{first}, shuffle(mangled, cfg.Lateness, random), []sent{last}))
		if len(want.windows) < 4 {
			t.Fatalf("only %d windows", len(want.windows))
		}
		wantSameWindows(t, got.windows, want.windows)
	})
}

// chaos is a stream with everything wrong with it that can be.
func chaos(t *rapid.T, cfg Config) []sent {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	var stream []sent
	for _, g := range []gateway{{name: "one", channels: []string{"a", "b"}}, {name: "second", channels: []string{"c"}}} {
		g.rateHz = rapid.SampledFrom([]float64{20, 20, 50}).Draw(t, "rate")
		g.fast = rapid.SampledFrom([]float64{0, 0.01, -0.004}).Draw(t, "fast")
		g.jitter = rapid.SampledFrom([]time.Duration{0, 2 * time.Millisecond}).Draw(t, "jitter")
		longest := rapid.SampledFrom([]int{40, 300, 3}).Draw(t, "longest")
		for _, offset := range []time.Duration{0, rapid.SampledFrom([]time.Duration{21 * time.Second, time.Minute, time.Hour}).Draw(t, "resumes")} {
			g.offset = offset
			stream = append(stream, cut(g, 0, int(g.rateHz)*rapid.IntRange(5, 20).Draw(t, "seconds"), longest, true, random)...)
		}
	}
	for range 10 {
		stream = append(stream, temperature(t0.Add(seconds(40*random.Float64())), random.Float64()))
	}
	stream = slices.DeleteFunc(shuffle(stream, 2*cfg.Lateness, random), func(sent) bool { return random.IntN(40) == 0 })
	for range rapid.IntRange(0, 12).Draw(t, "strays") {
		away := []time.Duration{-55 * 8760 * time.Hour, -time.Hour, 9 * time.Second, 25 * time.Second, time.Hour, 70 * 8760 * time.Hour}
		g := gateway{name: []string{"one", "other"}[random.IntN(2)], channels: []string{"a", "c"}, rateHz: 20, offset: away[random.IntN(len(away))]}
		stream = slices.Insert(stream, random.IntN(len(stream)+1), g.messages(0, seconds(0.1+3*random.Float64()), 20)...)
	}
	return stream
}

func TestEveryCheckpointGivesTheSameFuture(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		cfg := config(4*time.Second, "a", "b", "c")
		cfg.RateHz, cfg.Lateness = 20, 3*time.Second
		cfg.Hop = rapid.SampledFrom([]time.Duration{0, 2 * time.Second, 5 * time.Second}).Draw(t, "hop")
		stream := chaos(t, cfg)
		whole := run(t, cfg, stream).windows
		stride := 1 + len(whole)/3
		phase := rapid.IntRange(0, stride-1).Draw(t, "checkpoint")
		for i, w := range whole {
			if i > 0 && !w.Start.After(whole[i-1].Start) || w.Start.UnixNano()%int64(cmp.Or(cfg.Hop, cfg.Length)) != 0 {
				t.Fatalf("window %d starts at %v", i, w.Start)
			}
			if slices.ContainsFunc(slices.Concat(w.Samples()...), func(x float64) bool { return math.Abs(x) > 10 }) {
				t.Fatalf("window %d has a wild sample", i)
			}
			if i%stride != phase {
				continue
			}
			rest := resume(t, cfg, w.Checkpoint, stream).windows
			wantSameWindows(t, rest, whole[i+1:])
			for j, r := range rest {
				if want := whole[i+1+j].Checkpoint; r.Checkpoint.Sequence != want.Sequence || !bytes.Equal(r.Checkpoint.State, want.State) {
					t.Fatalf("restored after window %d, window %d has another checkpoint", i, i+1+j)
				}
			}
		}
	})
}
