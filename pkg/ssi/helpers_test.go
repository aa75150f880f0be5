package ssi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/ssi"
)

var bridgeBand = ssi.Options{BandHz: [2]float64{1, 15}}

// record returns the next samples of a sound structure.
func record(s *signal.Structure, samples int) ssi.Record {
	return ssi.Record{RateHz: s.RateHz, Channels: s.Channels, Samples: s.Next(samples, signal.Mild())}
}

func frame(seed uint64) (ssi.Record, []signal.Mode) {
	s := signal.Frame{Seed: seed}.Start()
	return record(s, 1<<14), s.Modes(signal.Mild())
}

func whiteNoise(seed uint64, channels, samples int) ssi.Record {
	rng := rand.New(rand.NewPCG(seed, 7))
	r := ssi.Record{RateHz: 100, Samples: make([][]float64, channels)}
	for c := range r.Samples {
		for range samples {
			r.Samples[c] = append(r.Samples[c], rng.NormFloat64())
		}
	}
	return r
}

func identify(t testing.TB, r ssi.Record, o ssi.Options) *ssi.Result {
	t.Helper()
	result, err := ssi.Identify(t.Context(), r, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// match returns the mode that is nearest to the truth in frequency, if it is within 2.5% and of a like shape.
// Channels that the fit left out do not count.
func match(modes []ssi.Mode, truth signal.Mode) *ssi.Mode {
	var best *ssi.Mode
	least := 0.025
	for i, m := range modes {
		var got, want []complex128
		for c, v := range truth.Shape[:len(m.ShapeRe)] {
			if m.ShapeRe[c] != 0 {
				got, want = append(got, complex(m.ShapeRe[c], m.ShapeIm[c])), append(want, complex(v, 0))
			}
		}
		if off := math.Abs(m.FrequencyHz/truth.FrequencyHz - 1); off < least && linalg.MAC(got, want) > 0.8 {
			best, least = &modes[i], off
		}
	}
	return best
}

// wantModes fails unless the result holds the true modes, each within four sd, and no other.
func wantModes(t *testing.T, result *ssi.Result, truth []signal.Mode) {
	t.Helper()
	for _, want := range truth {
		m := match(result.Modes, want)
		if m == nil {
			t.Errorf("the mode at %.3f Hz is missing", want.FrequencyHz)
		} else if math.Abs(m.FrequencyHz-want.FrequencyHz) > 4*m.FrequencySDHz || math.Abs(m.Damping-want.Damping) > 4*m.DampingSD {
			t.Errorf("got %.4f ± %.4f Hz, damping %.4f ± %.4f; want %.4f Hz, %.4f", m.FrequencyHz, m.FrequencySDHz, m.Damping, m.DampingSD, want.FrequencyHz, want.Damping)
		}
	}
	if len(result.Modes) != len(truth) {
		t.Errorf("found %v Hz, want %d modes", frequencies(result.Modes), len(truth))
	}
}

func frequencies(modes []ssi.Mode) []float64 {
	var hz []float64
	for _, m := range modes {
		hz = append(hz, math.Round(m.FrequencyHz*1000)/1000)
	}
	return hz
}
