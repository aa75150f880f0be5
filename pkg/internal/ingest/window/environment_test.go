package window

import (
	"math"
	"testing"
	"time"

	"github.com/modald/modald/pkg/wire"
)

func TestReadingsBetweenWindowsCrowdOutNone(t *testing.T) {
	for length, hop := range map[time.Duration]time.Duration{2 * minute: time.Hour, 10 * minute: 3 * time.Hour} {
		cfg := config(length, "a", "b")
		cfg.Hop = hop
		stream := live(both.messages(0, hop+length, 100))
		for i, s := range stream {
			s.Channels = append(s.Channels, wire.Channel{Name: "temp", Samples: []float64{float64(i) / 60}})
		}
		out := run(t, cfg, stream)
		wantDropped(t, out, map[Reason]int{})
		if got, want := out.windows[1].Environment["temp"], (hop + length/2).Minutes(); math.Abs(got-want) > 0.1 {
			t.Errorf("hop %v: the reading is %g, want %g", hop, got, want)
		}
	}
}
