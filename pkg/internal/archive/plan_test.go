package archive

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/testenv"
)

var midnight = time.Date(2024, 6, 1, 0, 0, 0, 0, time.UTC)

func minute(m float64) time.Time { return midnight.Add(time.Duration(m * float64(time.Minute))) }

// plan gives a planner the recordings one by one, as an import does.
func plan(cfg window.Config, spans []span) (slots []slot, mostHeld int) {
	p := newPlanner(cfg, func(*recording) {})
	for i, s := range spans {
		var horizon time.Time
		if i+1 < len(spans) {
			horizon = spans[i+1].start.Add(-doubt)
		}
		p.add(&recording{span: s})
		mostHeld = max(mostHeld, len(p.held))
		slots = append(slots, p.due(horizon)...)
	}
	return slots, mostHeld
}

func TestPlan(t *testing.T) {
	// All is in minutes, with windows of ten. A window that is fitted on less than the whole has that length after it.
	for name, c := range map[string]struct {
		hop   float64
		files [][2]float64
		want  string
	}{
		"on the grid":               {10, [][2]float64{{0, 10}, {10, 20}, {60, 70}}, "0 10 60"},
		"off the grid":              {60, [][2]float64{{3, 13}, {67, 77}}, "3 67"},
		"off the grid, end to end":  {10, [][2]float64{{3, 13}, {13, 23}, {23, 33}}, "3 13 23"},
		"a second late":             {10, [][2]float64{{0.015625, 10.015625}}, "0"},
		"a little short":            {10, [][2]float64{{0, 9.5}, {10, 19.5}, {23, 31.5}}, "0/9.5 10/9.5 23/8.5"},
		"too short":                 {10, [][2]float64{{0, 7}}, ""},
		"a little long":             {60, [][2]float64{{-0.5, 10.5}, {61, 72}}, "0 61"},
		"half an hour off the grid": {10, [][2]float64{{3, 33}}, "3 13 23"},
		"hours off the grid":        {10, [][2]float64{{3, 63}, {63, 99}}, "10 20 30 40 50 60 70 80 90"},
		"short files end to end":    {10, [][2]float64{{0, 7}, {7, 14}, {14, 21}, {21, 28}, {28, 35}, {35, 42}}, "0 10 20 30"},
		"two halves off the grid":   {60, [][2]float64{{3, 8}, {8, 13}}, "3"},
		"short files with pauses":   {10, [][2]float64{{0, 4.5}, {5, 9.5}, {10, 14.5}, {15, 19.5}}, "0 10"},
		"a file for each channel":   {10, [][2]float64{{3, 13}, {3, 13}, {3.25, 13.25}}, "3"},
		"a window an hour":          {60, [][2]float64{{0, 10}, {10, 20}, {20, 30}, {30, 40}, {40, 50}, {50, 60}, {60, 70}}, "0 60"},
		"windows that overlap":      {2, [][2]float64{{1, 15}, {60, 69}}, "1 3 5 60/9"},
	} {
		var spans []span
		for _, file := range c.files {
			spans = append(spans, span{minute(file[0]), minute(file[1])})
		}
		slots, _ := plan(window.Config{Length: 10 * time.Minute, Hop: time.Duration(c.hop) * time.Minute}, spans)
		var got []string
		for _, s := range slots {
			got = append(got, fmt.Sprint(s.start.Sub(midnight).Minutes()))
			if s.filled != s.span {
				got[len(got)-1] += fmt.Sprint("/", s.filled.length().Minutes())
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: windows at %v, want %s", name, got, c.want)
		}
	}
}

func TestPlanHoldsLittleAndRepeatsNothing(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		cfg := window.Config{Length: 10 * time.Minute, Hop: rapid.SampledFrom([]time.Duration{2, 10, 60}).Draw(t, "hop") * time.Minute}
		var spans []span
		at := rapid.Float64Range(0, 60).Draw(t, "start")
		for range 200 {
			length := rapid.SampledFrom([]float64{5, 9, 10, 15, 90}).Draw(t, "length")
			spans = append(spans, span{minute(at), minute(at + length)})
			at += length + rapid.SampledFrom([]float64{0, 0, 0, 0.5, 50}).Draw(t, "pause")
		}
		slots, held := plan(cfg, spans)
		if held > 12 {
			t.Fatalf("held %d recordings at once", held)
		}
		for i, s := range slots {
			var covered time.Duration
			for _, r := range s.recordings {
				covered += r.within(s.filled).length()
			}
			if covered < 8*time.Minute-time.Microsecond || i > 0 && s.start.Sub(slots[i-1].start) <= cfg.Alike() {
				t.Fatalf("the window at %v has %v of samples, and follows that at %v", s.start, covered, slots[max(i-1, 0)].start)
			}
		}
	})
}
