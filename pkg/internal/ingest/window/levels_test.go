package window

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"
)

func TestLevelsAreOfTheSamplesAsSent(t *testing.T) {
	// A tone of 200 Hz, which resampling to 100 Hz removes, on an offset that float32 could not carry it on.
	const offset, amplitude = 1e6, 0.01
	g := gateway{channels: []string{"a"}, rateHz: 800, signal: func(_ string, t float64) float64 { return offset + amplitude*math.Sin(400*math.Pi*t) }}
	stream := slices.Concat(g.messages(0, 70*time.Second, 800), g.messages(60*time.Second, 75*time.Second, 300), g.messages(2*time.Minute, 6*time.Minute, 800))
	cfg := config(time.Minute, "a", "b")
	cfg.Lateness = time.Minute
	o := run(t, cfg, stream)
	wantPattern(t, o, "pspp")
	for _, w := range o.windows {
		levels := w.Levels()
		if l := levels[0]; len(levels) != 1 || math.Abs(l.Mean-offset)+math.Abs(l.RMS-amplitude/math.Sqrt2)+math.Abs(l.Peak-amplitude) > 1e-6 {
			t.Errorf("the window of %v has the levels %+v", w.Start, levels)
		}
	}
}

func TestCutEqualsTheStream(t *testing.T) {
	for _, rateHz := range []float64{100, 256} {
		g, cfg := gateway{channels: []string{"a", "b"}, rateHz: rateHz}, config(time.Minute, "a", "b")
		reading := temperature(t0.Add(70*time.Second), 4)
		want := run(t, cfg, merge(g.messages(0, 3*time.Minute, 64), []sent{reading})).windows[1]
		got, err := Cut(cfg, want.Start, "g", g.message(0, int(180*rateHz)).Message, reading.Message)
		if err != nil {
			t.Fatal(err)
		}
		wantSameWindows(t, []*Window{got}, []*Window{want})
		if !reflect.DeepEqual(got.Levels(), want.Levels()) {
			t.Errorf("levels are %v, want %v", got.Levels(), want.Levels())
		}
	}
}
