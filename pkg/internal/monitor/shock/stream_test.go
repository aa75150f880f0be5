package shock

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"
	"pgregory.net/rapid"
)

const minute = time.Minute

func wantSame(t fataler, what string, got, want []string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s:\n%s\nwant\n%s", what, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestShocksDoNotDependOnTheMessages(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		begins := float64(rapid.IntRange(500, 2500).Draw(t, "tenths")) / 10
		samples := record(420, 1, strike{begins, begins + float64(rapid.IntRange(2, 30).Draw(t, "lasts")), 3000})
		hop := rapid.SampledFrom([]time.Duration{minute / 2, minute, 3 * minute}).Draw(t, "hop")
		want := newRig(t, settings(), minute, hop).run(messages("g", names, samples, rateHz))
		if len(want.shocks) != 1 {
			t.Fatalf("the plain stream gives %v", describe(want.shocks))
		}

		sizes := rapid.SampledFrom([]int{13, rateHz, 170, 10 * rateHz})
		stream := slices.Concat(messages("east", names[:1], samples[:1], sizes.Draw(t, "east")), messages("west", names[1:], samples[1:], sizes.Draw(t, "west")))
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "order"), 0))
		for range 20 {
			stream = append(stream, stream[random.IntN(len(stream))])
		}
		type delayed struct {
			sent
			due time.Time
		}
		var shuffled []delayed
		for _, s := range stream {
			shuffled = append(shuffled, delayed{s, s.Start.Add(time.Duration(random.Int64N(int64(30 * time.Second))))})
		}
		slices.SortStableFunc(shuffled, func(a, b delayed) int { return a.due.Compare(b.due) })
		for i, s := range shuffled {
			stream[i] = s.sent
		}
		got := newRig(t, settings(), minute, hop).run(stream, rapid.SliceOfN(rapid.IntRange(0, len(stream)-1), 0, 6).Draw(t, "kills")...)
		wantSame(t, "the monitor heard", got.told, want.told)
		wantSame(t, "the shocks are", describe(got.shocks), describe(want.shocks))
	})
}

func TestFilesGiveWhatTheStreamGives(t *testing.T) {
	samples := record(1200, 2, strike{710, 740, 300})
	shocks, _ := scan(t, settings(), samples)
	wantStarts(t, shocks, 710)
	wantSame(t, "the shocks are", describe(shocks), describe(newRig(t, settings(), 2*minute, 0).run(messages("g", names, samples, rateHz)).shocks))
}

func TestNoGatewayHoldsUpAShock(t *testing.T) {
	samples := record(1500, 3, strike{900, 905, 300})
	east, west := messages("east", names[:2], samples[:2], rateHz), messages("west", names[2:], samples[2:], rateHz)
	inTime := func(streams ...[]sent) []sent {
		return slices.SortedStableFunc(slices.Values(slices.Concat(streams...)), func(a, b sent) int { return a.Start.Compare(b.Start) })
	}
	for name, c := range map[string]struct {
		stream   []sent
		channels int
	}{
		"both stream":         {inTime(east, west), 3},
		"one has died":        {inTime(east, west[:800]), 2},
		"one sends in a rush": {slices.Concat(inTime(east[:1200], west[:600]), west[600:1200], inTime(east[1200:], west[1200:])), 3},
	} {
		r := newRig(t, settings(), 2*minute, 0).run(c.stream)
		if wantStarts(t, r.shocks, 900); r.heard[0].After(at(904)) || len(r.shocks[0].Waveform) != c.channels {
			t.Errorf("%s: heard of at %v, with %d channels", name, r.heard[0], len(r.shocks[0].Waveform))
		}
	}
}

func TestAShockInABacklogIsFound(t *testing.T) {
	// The link is down from 600 s to 800 s. Then the gateway sends its backlog beside its live samples.
	all := messages("g", names, record(1200, 4, strike{650, 655, 300}), rateHz)
	stream := slices.Clone(all[:600])
	for i := range 50 {
		stream = slices.Concat(stream, all[800+i:][:1], all[600+4*i:][:4])
	}
	wantStarts(t, newRig(t, settings(), 2*minute, 0).run(append(stream, all[850:]...)).shocks, 650)
}
