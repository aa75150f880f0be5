package window

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

var update = flag.Bool("update", false, "write the sample of the current state version")

// TestStoredStateStillOpens restores a state with every part in use: long messages of a wrong clock, a
// channel that trails, a jump and readings.
func TestStoredStateStillOpens(t *testing.T) {
	slow, junk := left, gateway{name: "other", channels: []string{"b"}, offset: 14 * minute}
	slow.fast = -0.004
	stream := merge(slow.messages(0, 8*minute, 4000), right.messages(0, 2*minute, 1000), right.messages(4*minute, 8*minute, 1000),
		[]sent{temperature(t0.Add(30*time.Second), 4.5)})
	stream = slices.Insert(stream, 12, junk.message(0, 100))
	cfg := config(minute, "a", "b")
	whole := run(t, cfg, stream).windows
	if *update {
		if err := os.WriteFile("testdata/state-1.cbor", whole[2].Checkpoint.State, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	state, err := os.ReadFile("testdata/state-1.cbor")
	if err != nil {
		t.Fatal(err)
	}
	if a, _ := New(cfg, state); len(a.jumps) != 1 || len(a.channels[0].past.Stamps) == 0 || len(a.environment[0]) != 1 {
		t.Errorf("restored %+v", a)
	}
	out := resume(t, cfg, Checkpoint{State: state}, stream)
	wantPattern(t, out, "poooo")
	wantSameWindows(t, out.windows, whole[3:])
}

func TestUnreadableState(t *testing.T) {
	for state, want := range map[string]string{"\xa1\x67version\x02": "upgrade", "{}": "damaged", "\xa0": "damaged"} {
		if _, err := New(config(minute, "a"), []byte(state)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", state, err)
		}
	}
}

func TestCheckpointIsSmall(t *testing.T) {
	cfg := config(10*minute, "a", "b")
	for hop, limit := range map[time.Duration]int{0: 400, minute: 1000} {
		cfg.Hop = hop
		if size := len(run(t, cfg, both.messages(0, 10*minute, 100)).windows[0].Checkpoint.State); size > limit {
			t.Errorf("hop %v: %d bytes", hop, size)
		}
	}
}

func TestSettingsMayChangeAtACheckpoint(t *testing.T) {
	stream := gateway{channels: []string{"a", "b", "c"}}.messages(0, 8*minute, 100)
	from := run(t, config(minute, "a", "b"), stream).windows[2].Checkpoint
	halfRate := config(minute, "a", "b")
	halfRate.RateHz = 50
	for name, c := range map[string]struct {
		cfg     Config
		first   time.Duration
		pattern string
	}{
		"channel added":   {config(minute, "c", "a", "b"), 3 * minute, "ooooo"},
		"channel removed": {config(minute, "b"), 3 * minute, "ooooo"},
		"longer window":   {config(2*minute, "a", "b"), 4 * minute, "oo"},
		"other rate":      {halfRate, 3 * minute, "ooooo"},
	} {
		t.Run(name, func(t *testing.T) {
			out := resume(t, c.cfg, from, stream)
			wantPattern(t, out, c.pattern)
			if rms, _ := errorRMS(out.windows[0]); !out.windows[0].Start.Equal(t0.Add(c.first)) || rms > 0.01 {
				t.Errorf("the first window starts at %v, with an error of rms %g", out.windows[0].Start, rms)
			}
		})
	}
}

func TestShorterHopTakesEffectAtOnce(t *testing.T) {
	cfg := config(minute, "a", "b")
	cfg.Hop = 12 * time.Hour
	stream := both.messages(0, 4*minute, 100)
	wantPattern(t, resume(t, config(minute, "a", "b"), run(t, cfg, stream).windows[0].Checkpoint, stream), "ooo")
}

func TestStartAfterRepeatsNoWindow(t *testing.T) {
	out := run(t, config(minute, "a", "b"), nil)
	out.StartAfter(t0.Add(minute))
	out.feed(0, both.messages(0, 4*minute, 100))
	if wantPattern(t, out, "oo"); !out.windows[0].Start.Equal(t0.Add(2 * minute)) {
		t.Errorf("the first window starts at %v", out.windows[0].Start)
	}
}

func TestNewStreamRepeatsNoWindow(t *testing.T) {
	cfg := config(minute, "a", "b")
	out := resume(t, cfg, run(t, cfg, both.messages(0, 2*minute, 100)).windows[1].Checkpoint, nil)
	out.NewStream()
	out.feed(0, both.messages(minute, 4*minute, 1000))
	wantPattern(t, out, "oo")
	if w := out.windows[0]; !w.Start.Equal(t0.Add(2*minute)) || w.Checkpoint.Sequence != sequenceOf(11) {
		t.Errorf("the first window starts at %v and needs the stream from %d", w.Start, w.Checkpoint.Sequence)
	}
}

func TestMessagesThatExpiredCostOnlyTheirWindows(t *testing.T) {
	cfg := config(2*minute, "a", "b")
	cfg.Hop = minute
	stream := both.messages(0, 7*minute, 100)
	from := run(t, cfg, stream).windows[0].Checkpoint
	from.Sequence = sequenceOf(180)
	wantPattern(t, resume(t, cfg, from, stream), "ssooo")
}
