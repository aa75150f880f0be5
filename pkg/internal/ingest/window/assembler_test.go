package window

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/wire"
)

const minute = time.Minute

var (
	both  = gateway{name: "both", channels: []string{"a", "b"}}
	left  = gateway{name: "left", channels: []string{"a"}}
	right = gateway{name: "right", channels: []string{"b"}}
)

func wantDropped(t *testing.T, o outcome, want map[Reason]int) {
	t.Helper()
	if !maps.Equal(o.dropped, want) {
		t.Errorf("dropped %v, want %v", o.dropped, want)
	}
}

func TestCompleteWindowsCloseAtOnce(t *testing.T) {
	for _, n := range []int{1, 100, 777, 24000} {
		out := run(t, config(2*minute, "a", "b"), both.messages(0, 4*minute, n))
		wantPattern(t, out, "oo")
		wantDropped(t, out, nil)
		if w := out.windows[1]; !w.Start.Equal(t0.Add(2*minute)) || !w.End.Equal(t0.Add(4*minute)) || len(w.Samples()[1]) != 12000 {
			t.Errorf("the second window is %v to %v", w.Start, w.End)
		}
	}
}

func TestOverlappingWindowsShareTheirSamples(t *testing.T) {
	cfg := config(2*minute, "a", "b")
	cfg.Hop = 30 * time.Second
	out := run(t, cfg, both.messages(0, 4*minute, 100))
	wantPattern(t, out, "ooooo")
	if !slices.Equal(out.windows[0].Samples()[0][3000:], out.windows[1].Samples()[0][:9000]) {
		t.Error("the overlap differs")
	}
	if oneWindow := int64(2 * 12000 * 4); out.peakBytes > oneWindow*5/4 {
		t.Errorf("held %d bytes for windows of %d", out.peakBytes, oneWindow)
	}
}

func TestHopLongerThanAWindow(t *testing.T) {
	cfg := config(minute, "a", "b")
	cfg.Hop = 5 * minute
	out := run(t, cfg, both.messages(2*minute, 14*minute, 100))
	wantPattern(t, out, "oo")
	wantDropped(t, out, nil)
	if s := both.message(84000, 84100); out.Add(9999, now, s.gateway, s.Message).Samples != 200 || len(out.blocks) > 0 {
		t.Error("samples between windows should be counted, and not kept")
	}
}

func TestGaps(t *testing.T) {
	cfg := config(minute, "a", "b")
	for _, c := range []struct {
		name     string
		from, to time.Duration
		want     string
	}{
		{"one message", 70 * time.Second, 71 * time.Second, "opoooo"},
		{"half a window", 70 * time.Second, 100 * time.Second, "osoooo"},
		{"two windows", minute, 3 * minute, "ossooo"},
		{"the start", 0, 40 * time.Second, "sooooo"},
	} {
		t.Run(c.name, func(t *testing.T) {
			out := run(t, cfg, slices.Concat(both.messages(0, c.from, 100), both.messages(c.to, 6*minute, 100)))
			wantPattern(t, out, c.want)
			wantDropped(t, out, nil)
			for _, w := range out.windows {
				if w.Skip != "" && !strings.Contains(w.Skip, "samples arrived") {
					t.Errorf("reason %q", w.Skip)
				}
			}
		})
	}
}

func TestNullsDoNotHoldUpAWindow(t *testing.T) {
	stream := both.messages(0, minute, 100)
	stream[3].Channels[1].Samples[7] = math.NaN()
	out := run(t, config(minute, "a", "b"), stream)
	wantPattern(t, out, "p")
	if _, missing := errorRMS(out.windows[0]); missing != 1 || !math.IsNaN(out.windows[0].Samples()[1][307]) {
		t.Errorf("%d samples are missing", missing)
	}
}

func TestLongOutageIsOneWindow(t *testing.T) {
	const week = 7 * 24 * time.Hour
	for name, arrive := range map[string]func([]sent) []sent{"replayed": slices.Clone[[]sent], "live": live} {
		t.Run(name, func(t *testing.T) {
			out := run(t, config(minute, "a", "b"), arrive(slices.Concat(both.messages(0, 2*minute, 100), both.messages(week, week+2*minute, 100))))
			wantPattern(t, out, "oosoo")
			if w := out.windows[2]; !w.Start.Equal(t0.Add(2*minute)) || !w.End.Equal(t0.Add(week)) || !strings.Contains(w.Skip, "10078 windows") {
				t.Errorf("the outage is %v to %v: %s", w.Start, w.End, w.Skip)
			}
		})
	}
}

func TestGatewayAheadIsWaitedOut(t *testing.T) {
	out := run(t, config(2*minute, "a", "b"), slices.Concat(left.messages(0, 16*minute, 100), right.messages(0, 16*minute, 100)))
	wantPattern(t, out, "oooooooo")
}

func TestBacklogsSentAtDifferentSpeeds(t *testing.T) {
	quick, slow := left.messages(0, 2*time.Hour, 2000), right.messages(0, 2*time.Hour, 2000)
	var stream []sent
	for i, s := range slow {
		stream = append(append(stream, s), quick[min(4*i, len(quick)):min(4*i+4, len(quick))]...)
	}
	wantPattern(t, run(t, config(10*minute, "a", "b"), stream), strings.Repeat("o", 12))
}

func TestGatewayInTheWrongTimeZoneIsNotWaitedFor(t *testing.T) {
	stream := live(merge(left.messages(0, time.Hour, 1000), right.messages(0, time.Hour, 1000)))
	for _, s := range stream {
		if s.gateway == right.name {
			s.Start = s.Start.Add(-time.Hour)
		}
	}
	out := run(t, config(10*minute, "a", "b"), stream)
	if last := out.windows[len(out.windows)-1]; last.Start.Before(t0.Add(20*minute)) || out.dropped[Late] == 0 {
		t.Errorf("the last window starts at %v, and the drops are %v", last.Start, out.dropped)
	}
}

func TestChannelsNeverHeardAreNamed(t *testing.T) {
	for span, want := range map[time.Duration][]string{30 * time.Second: nil, minute: {"b"}} {
		if got := run(t, config(minute, "a", "b"), left.messages(0, span, 100)).Unheard(); !slices.Equal(got, want) {
			t.Errorf("after %v: %v", span, got)
		}
	}
}

func TestFilesBesideAStream(t *testing.T) {
	stream := live(slices.Concat(left.messages(0, 30*minute, 100), right.messages(0, 30*minute, 60000)))
	slices.SortStableFunc(stream, func(a, b sent) int { return a.arrival.Compare(b.arrival) })
	wantPattern(t, run(t, config(2*minute, "a", "b"), stream), strings.Repeat("o", 15))
}

func TestGatewayDownThenCatchingUp(t *testing.T) {
	stream := slices.Concat(
		merge(left.messages(0, 3*time.Hour, 1000), right.messages(0, 20*minute, 1000)),
		right.messages(20*minute, 3*time.Hour, 1000))
	out := run(t, config(10*minute, "a", "b"), stream)
	wantPattern(t, out, "oo"+strings.Repeat("p", 13)+"ooo")
	// The message that ends where the open windows begin is kept, in case its clock is slow.
	wantDropped(t, out, map[Reason]int{Late: 13*60000 - 1000})
	if threeWindows := int64(3 * 60000 * 4); out.peakBytes > threeWindows*3/2 {
		t.Errorf("held %d bytes", out.peakBytes)
	}
	if got, want := out.windows[14].Checkpoint.Sequence, sequenceOf(120+15*60-1); got != want {
		t.Errorf("the stream is needed from %d, want %d", got, want)
	}
}

func TestGatewayThatReturnsEndsTheWait(t *testing.T) {
	stream := merge(left.messages(0, 6*minute, 100), right.messages(0, minute, 100), right.messages(4*minute, 6*minute, 100))
	wantPattern(t, run(t, config(minute, "a", "b"), stream), "opppoo")
}

func TestBacklogSentBesideLiveSamples(t *testing.T) {
	present, backlog := live(both.messages(60*minute, 80*minute, 1000)), both.messages(10*minute, 60*minute, 1000)
	stream := live(both.messages(0, 10*minute, 1000))
	for _, s := range present {
		stream = append(stream, s)
		for _, old := range backlog[:min(10, len(backlog))] {
			old.arrival, backlog = s.arrival, backlog[1:]
			stream = append(stream, old)
		}
	}
	wantPattern(t, run(t, config(10*minute, "a", "b"), stream), "oooooooo")
}

func TestGatewayThatSendsNowAndThen(t *testing.T) {
	var stream []sent
	for at := time.Duration(0); at < time.Hour; at += 10 * minute {
		stream = append(stream, live(both.messages(at, at+minute, 100))...)
	}
	if got := run(t, config(10*minute, "a", "b"), stream).pattern(); !strings.HasPrefix(got, "ssss") {
		t.Errorf("windows are %q: the operator is not told", got)
	}
}

func TestGatewayThatRecordsOnceAnHour(t *testing.T) {
	cfg := config(10*minute, "a", "b")
	cfg.Hop = time.Hour
	for length, want := range map[time.Duration]string{10 * minute: "ooooo", 9 * minute: "ppp"} {
		var stream []sent
		for at := time.Duration(0); at < 5*time.Hour; at += time.Hour {
			stream = append(stream, both.messages(at, at+length, 3000)...)
		}
		out := run(t, cfg, stream)
		wantPattern(t, out, want)
		wantDropped(t, out, nil)
	}
}

func TestChannelThatMovesToAnotherGateway(t *testing.T) {
	spare := left
	spare.name = "spare"
	out := run(t, config(minute, "a"), slices.Concat(left.messages(0, 90*time.Second, 100), spare.messages(90*time.Second, 3*minute, 100)))
	wantPattern(t, out, "ooo")
}

func TestDropsAreCountedByReason(t *testing.T) {
	message := func(rateHz float64, lengths map[string]int) sent {
		m := &wire.Message{Start: t0.Add(minute), RateHz: rateHz}
		for name, n := range lengths {
			m.Channels = append(m.Channels, wire.Channel{Name: name, Samples: make([]float64, n)})
		}
		return sent{"both", now, m}
	}
	out := run(t, config(minute, "a", "b"), slices.Concat(both.messages(0, 70*time.Second, 100), []sent{
		both.message(6500, 6600), both.message(6950, 7100), both.message(0, 50),
		message(100, map[string]int{"c": 7}), message(100, map[string]int{"a": 2, "b": 3}), message(1, map[string]int{"a": 9}),
	}, both.messages(71*time.Second, 2*minute, 100)))
	wantPattern(t, out, "oo")
	wantDropped(t, out, map[Reason]int{Duplicate: 300, Late: 100, UnknownChannel: 7, Uneven: 5, WrongRate: 9})
}

func TestEnvironment(t *testing.T) {
	mixed := both.message(6000*41, 6000*42)
	mixed.Channels = append(mixed.Channels, wire.Channel{Name: "temp", Samples: []float64{7}})
	slow := left
	slow.channels, slow.signal = []string{"temp"}, func(_ string, t float64) float64 { return t / 60 }
	stream := merge([]sent{temperature(t0.Add(12*minute), 1.5), temperature(t0.Add(18*minute), 2.5), temperature(t0.Add(19*minute), math.NaN())},
		slow.messages(50*minute, 60*minute, 100), both.messages(0, 41*minute, 1000), []sent{mixed}, both.messages(42*minute, 200*minute, 1000))
	out := run(t, config(10*minute, "a", "b"), stream)
	for i, want := range map[int]float64{0: math.NaN(), 1: 2, 2: 2.5, 3: 2.5, 4: 7, 5: 54.92, 17: 59.9, 18: math.NaN()} {
		got, known := out.windows[i].Environment["temp"]
		if known == math.IsNaN(want) || math.Abs(got-want) > 0.05 {
			t.Errorf("window %d has %v, want %v", i, out.windows[i].Environment, want)
		}
	}
}

func TestImpossibleSettings(t *testing.T) {
	for want, cfg := range map[string]Config{
		"one channel": config(minute),
		"positive":    config(0, "a"),
		"no sample":   config(time.Millisecond, "a"),
		"shorten":     config(100*time.Hour, "a", "b", "c"),
	} {
		if _, err := New(cfg, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}
