package window

import (
	"slices"
	"testing"
	"time"
)

// misstamped adds to the timestamps of a stream, and leaves its arrivals as they were.
func misstamped(stream []sent, by time.Duration) []sent {
	for _, s := range stream {
		s.Start = s.Start.Add(by)
	}
	return stream
}

func TestClockThatIsAlwaysFastIsNoSimulation(t *testing.T) {
	for _, fast := range []time.Duration{0, 10 * minute} {
		stream := misstamped(live(both.messages(0, 80*minute, 1000)), fast)
		misstamped(stream[30*6:50*6], 20*24*time.Hour)
		out := run(t, config(10*minute, "a", "b"), stream)
		wantPattern(t, out, "ooossooo")
		wantDropped(t, out, map[Reason]int{Future: 2 * 120000})
	}
}

func TestRunawayClockCostsOnlyItsOwnChannel(t *testing.T) {
	good, bad := live(left.messages(0, 80*minute, 100)), live(right.messages(0, 80*minute, 100))
	var stream []sent
	for i := range good {
		if i >= 1200 && i < 2400 {
			misstamped(bad[i:i+1], time.Duration(i-1200)*9*time.Second)
		}
		stream = append(stream, good[i], bad[i])
	}
	wantPattern(t, run(t, config(10*minute, "a", "b"), stream), "ooppoooo")
}

func TestLongLatenessLetsInNoFuture(t *testing.T) {
	cfg := config(10*minute, "a", "b")
	cfg.Lateness = 6 * time.Hour
	stream := live(both.messages(0, 60*minute, 1000))
	strays := live(both.messages(30*minute, 30*minute+20*time.Second, 1000))
	misstamped(strays, 5*time.Hour)
	misstamped(strays[1:], 5*time.Hour)
	out := run(t, cfg, slices.Insert(stream, 30*6, strays...))
	wantPattern(t, out, "oooooo")
	wantDropped(t, out, map[Reason]int{Future: 2 * 2000})
}

func TestStreamClockThatIsSetBackLosesNothing(t *testing.T) {
	stream := live(both.messages(0, 80*minute, 1000))
	for i := 30 * 6; i < len(stream); i++ {
		stream[i].arrival = stream[i].arrival.Add(-time.Hour)
	}
	out := run(t, config(10*minute, "a", "b"), slices.Delete(stream, 33*6, 33*6+1))
	wantPattern(t, out, "ooopoooo")
	wantDropped(t, out, map[Reason]int{})
}

func TestStoppedClockIsCountedAndBringsNothingNew(t *testing.T) {
	stream := live(both.messages(0, 3*minute, 100))
	out := run(t, config(minute, "a", "b"), stream[:90])
	for i, s := range stream[90:] {
		s.Start = stream[89].Start
		if r := out.Add(sequenceOf(90+i), s.arrival, s.gateway, s.Message); r.Onward || r.Samples != 0 || len(r.Drops) != 1 {
			t.Fatalf("message %d: %+v", i, r)
		}
	}
}
