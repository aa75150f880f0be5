package window

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

const year = 8760 * time.Hour

// arriving gives a stream the times at which it reaches NATS: long after, at once, or long before.
var arriving = map[string]func([]sent) []sent{
	"replayed": slices.Clone[[]sent],
	"live":     live,
	"simulated": func(stream []sent) []sent {
		for i := range stream {
			stream[i].arrival = t0
		}
		return stream
	},
}

func TestStrayTimestampsChangeNothing(t *testing.T) {
	cfg := config(minute, "a", "b")
	for mode, arrive := range arriving {
		clean := arrive(both.messages(0, 8*minute, 100))
		want := run(t, cfg, clean).windows
		for _, away := range []time.Duration{-t0.Sub(time.Unix(0, 0)), -24 * year, -time.Hour, 9 * minute, time.Hour, 30 * 24 * time.Hour, 75 * year, 250 * year} {
			t.Run(fmt.Sprint(mode, ",", away), func(t *testing.T) {
				for _, name := range []string{"both", "other"} {
					junk := gateway{name: name, channels: []string{"a", "b"}, offset: away}
					stream := slices.Clone(clean)
					for _, at := range []int{400, 130, 30, 0} {
						burst := append(junk.messages(0, 50*time.Second, 500), temperature(t0.Add(away), 99))
						if away == -time.Hour {
							burst = burst[:len(burst)-1] // that reading could be true
						}
						for i := range burst {
							burst[i].arrival = clean[at].arrival
						}
						stream = slices.Insert(stream, at, burst...)
					}
					out := run(t, cfg, stream)
					wantSameWindows(t, out.windows, want)
					if len(out.dropped) == 0 && len(out.jumps) == 0 {
						t.Error("the strays were not counted")
					}
				}
			})
		}
	}
}

func TestFutureIsRefusedHoweverLong(t *testing.T) {
	junk := both
	junk.offset = now.Sub(t0) + time.Hour
	for _, at := range []int{0, 90} {
		out := run(t, config(minute, "a", "b"), slices.Insert(both.messages(0, 3*minute, 100), at, junk.messages(0, 10*minute, 30000)...))
		wantPattern(t, out, "ooo")
		wantDropped(t, out, map[Reason]int{Future: 2 * 60000})
	}
}

func TestStrayOfATrailingGatewayDoesNotMakeItLate(t *testing.T) {
	stream := slices.Concat(left.messages(0, 8*minute, 100), right.messages(0, minute, 100), []sent{right.message(42000, 42100)}, right.messages(minute, 8*minute, 100))
	wantPattern(t, run(t, config(minute, "a", "b"), stream), "oooooooo")
}

func TestSimulationAheadOfTheClockMayHaveAnOutage(t *testing.T) {
	stream := arriving["simulated"](slices.Concat(both.messages(0, 20*minute, 1000), both.messages(48*time.Hour, 48*time.Hour+20*minute, 1000)))
	wantPattern(t, run(t, config(10*minute, "a", "b"), stream), "oosoo")
}

func TestJunkDoesNotHoldBackTheStream(t *testing.T) {
	junk := gateway{name: "other", channels: []string{"a"}, offset: 24 * time.Hour}
	stream := slices.Insert(both.messages(0, 3*minute, 100), 1, junk.message(0, 100), temperature(t0.Add(time.Hour), 5))
	out := run(t, config(minute, "a", "b"), stream)
	if got, want := out.windows[2].Checkpoint.Sequence, sequenceOf(len(stream)-1); got != want {
		t.Errorf("the stream is needed from %d, want %d", got, want)
	}
	wantDropped(t, out, map[Reason]int{Stray: 100})
}

func TestFloodIsBounded(t *testing.T) {
	cfg := config(10*time.Second, "a", "b")
	out := run(t, cfg, both.messages(0, 10*time.Second, 100))
	flood := gateway{channels: both.channels, rateHz: 10000, offset: 10 * time.Second, signal: func(string, float64) float64 { return 0 }}.message(0, 50000)
	var stream []sent
	for i := range 400 {
		m := *flood.Message
		m.Start = m.Start.Add(time.Duration(i%2)*time.Duration(i)*time.Hour + time.Duration(i))
		stream = append(stream, sent{fmt.Sprint("flood", i), now, &m})
	}
	out.NewStream()
	out.feed(0, slices.Concat(stream, both.messages(20*time.Second, 3*minute, 100)))
	if out.peakBytes > cfg.maxBytes() || out.dropped[Overflow] == 0 || out.dropped[Stray] == 0 {
		t.Errorf("held %d bytes and dropped %v", out.peakBytes, out.dropped)
	}
	if got := out.pattern(); len(got) != 18 || !strings.HasSuffix(got, "oooooooo") {
		t.Errorf("windows are %q: the structure did not recover", got)
	}
}
