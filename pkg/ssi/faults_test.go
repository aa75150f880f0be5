package ssi_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/ssi"
)

func fill(x []float64, v float64) {
	for i := range x {
		x[i] = v
	}
}

func clip(x []float64, sds float64) {
	limit := sds * stat.StdDev(x, nil)
	for i, v := range x {
		x[i] = max(-limit, min(limit, v))
	}
}

func TestBadChannelGivesTheRightModesAndAWarning(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	scatter := func(x []float64, count int, v float64) {
		for range count {
			x[rng.IntN(len(x))] = v
		}
	}
	for _, c := range []struct {
		name    string
		kind    ssi.FaultKind
		leftOut bool
		spoil   func(x, other []float64)
	}{
		{"a few missing", ssi.Missing, false, func(x, _ []float64) { scatter(x, 30, math.NaN()) }},
		{"3% missing", ssi.Missing, false, func(x, _ []float64) { scatter(x, len(x)*3/100, math.NaN()) }},
		{"infinities", ssi.Missing, false, func(x, _ []float64) { scatter(x, 3, math.Inf(-1)) }},
		{"a gap", ssi.Missing, false, func(x, _ []float64) { fill(x[5000:6000], math.NaN()) }},
		{"a third missing", ssi.Missing, true, func(x, _ []float64) { fill(x[:len(x)/3], math.NaN()) }},
		{"all missing", ssi.Missing, true, func(x, _ []float64) { fill(x, math.NaN()) }},
		{"spikes", ssi.Spikes, false, func(x, _ []float64) { scatter(x, 12, 30*stat.StdDev(x, nil)) }},
		{"error codes", ssi.Spikes, false, func(x, _ []float64) { scatter(x, 20, -9999); fill(x[100:103], 3e38) }},
		{"a run of error codes", ssi.Spikes, false, func(x, _ []float64) { fill(x[1000:1020], -9999) }},
		{"zeros", ssi.Dead, true, func(x, _ []float64) { fill(x, 0) }},
		{"constant", ssi.Dead, true, func(x, _ []float64) { fill(x, 9.81) }},
		{"faint noise", ssi.Dead, true, func(x, _ []float64) { floats.ScaleTo(x, 1e-6, whiteNoise(1, 1, len(x)).Samples[0]) }},
		{"copy", ssi.Duplicated, true, func(x, other []float64) { copy(x, other) }},
		{"scaled copy", ssi.Duplicated, true, func(x, other []float64) { floats.ScaleTo(x, -9.81, other) }},
		{"clipped a little", ssi.Clipped, false, func(x, _ []float64) { clip(x, 0.75*floats.Max(x)/stat.StdDev(x, nil)) }},
		{"clipped badly", ssi.Clipped, true, func(x, _ []float64) { clip(x, 1) }},
		{"stuck for a while", ssi.Stuck, false, func(x, _ []float64) { fill(x[3000:4000], x[3000]) }},
		{"stuck at a rail for a while", ssi.Stuck, false, func(x, _ []float64) { fill(x[3000:3100], 100) }},
		{"stuck from halfway", ssi.Stuck, true, func(x, _ []float64) { fill(x[len(x)/2:], x[len(x)/2]) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, s := range []*signal.Structure{signal.Frame{Seed: 5}.Start(), signal.Bridge{Seed: 5}.Start()} {
				r := record(s, 20000)
				c.spoil(r.Samples[2], r.Samples[0])
				result := identify(t, r, ssi.Options{BandHz: [2]float64{1, 18}})
				wantModes(t, result, s.Modes(signal.Mild()))
				if len(result.Faults) != 1 || result.Faults[0].Kind != c.kind || result.Faults[0].LeftOut != c.leftOut ||
					len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "channel "+s.Channels[2]) {
					t.Errorf("faults %+v, warnings %q", result.Faults, result.Warnings)
				}
			}
		})
	}
}

func TestOrdinaryRecordsGiveNoWarning(t *testing.T) {
	for name, change := range map[string]func(c int, x []float64){
		"clean": func(int, []float64) {},
		"coarsely quantised": func(_ int, x []float64) {
			for i, v := range x {
				x[i] = math.Round(v/0.005) * 0.005
			}
		},
		"mixed units": func(c int, x []float64) { floats.Scale(math.Pow(30, float64(c)), x) },
		"wandering far": func(c int, x []float64) {
			for i := range x {
				x[i] += math.Sin(float64(i)/float64(2000+700*c)+float64(c)) + 1e-4*float64(i)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := signal.Bridge{Seed: 6}.Start()
			r := record(s, 30000)
			for c, x := range r.Samples {
				change(c, x)
			}
			result := identify(t, r, bridgeBand)
			if name == "mixed units" && len(result.Modes) != 5 {
				t.Errorf("found %v", frequencies(result.Modes))
			} else if name != "mixed units" {
				wantModes(t, result, s.Modes(signal.Mild()))
			}
			if len(result.Warnings) > 0 {
				t.Errorf("warnings: %q", result.Warnings)
			}
		})
	}
}

func TestGapsInAllChannelsAreCutOut(t *testing.T) {
	s := signal.Bridge{Seed: 7}.Start()
	r := record(s, 60000)
	for _, x := range r.Samples {
		for from := 0; from < len(x); from += 1000 {
			fill(x[from:from+100], math.NaN())
		}
	}
	wantModes(t, identify(t, r, bridgeBand), s.Modes(signal.Mild()))
}

func TestScaleAndOffsetChangeNothing(t *testing.T) {
	r, _ := frame(8)
	want := identify(t, r, ssi.Options{})
	for _, c := range []struct{ scale, offset float64 }{{1e-6, 0}, {1e6, 0}, {1e-200, 0}, {1e200, 0}, {1, 1000}} {
		changed, _ := frame(8)
		for _, x := range changed.Samples {
			floats.Scale(c.scale, x)
			floats.AddConst(c.offset, x)
		}
		got := identify(t, changed, ssi.Options{})
		if !slices.EqualFunc(got.Modes, want.Modes, func(a, b ssi.Mode) bool {
			return math.Abs(a.FrequencyHz/b.FrequencyHz-1) < 1e-10 && math.Abs(a.FrequencySDHz/b.FrequencySDHz-1) < 1e-6
		}) {
			t.Errorf("%+v gives %+v, want %+v", c, got.Modes, want.Modes)
		}
	}
}

func TestOneChannel(t *testing.T) {
	s := signal.Frame{Seed: 9, NoiseRatio: 0.05}.Start()
	r := record(s, 1<<16)
	wantModes(t, identify(t, ssi.Record{RateHz: r.RateHz, Samples: r.Samples[:1]}, ssi.Options{}), s.Modes(signal.Mild()))
}

func TestHarmonicsAreKeptOutOfTheModes(t *testing.T) {
	for _, c := range []struct {
		name                      string
		hz, amplitude, wander, on float64
	}{
		{"steady", 6.25, 0.1, 0, 1},
		{"faint", 10, 0.02, 0, 1},
		{"loud", 5.3, 3, 0, 1},
		{"wandering", 6.25, 0.1, 0.003, 1},
		{"switched off", 10, 0.1, 0, 0.5},
		{"beside a mode", 8.05, 0.1, 0, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, truth := frame(10)
			for ch, x := range r.Samples {
				phase := 0.0
				for i := range x[:int(c.on*float64(len(x)))] {
					phase += 2 * math.Pi * c.hz * (1 + c.wander*math.Sin(float64(i)/900)) / r.RateHz
					x[i] += c.amplitude * math.Sin(phase+0.3*float64(ch)) / float64(1+ch%2)
				}
			}
			result := identify(t, r, ssi.Options{})
			wantModes(t, result, truth)
			if len(result.Harmonics) != 1 || math.Abs(result.Harmonics[0].FrequencyHz/c.hz-1) > 0.004 {
				t.Errorf("harmonics at %v Hz, want %v", frequencies(result.Harmonics), c.hz)
			}
		})
	}
}

func TestFaintModeIsNoHarmonicAndFaintHarmonicNoMode(t *testing.T) {
	const seeds, hz, damping = 20, 6.7, 0.004
	modes, harmonics := 0, 0
	for seed := range uint64(seeds) {
		r, forcing := whiteNoise(seed, 2, 60000), whiteNoise(seeds+seed, 1, 60000).Samples[0]
		turn := 2 * math.Pi * hz / r.RateHz
		var state complex128
		for i, force := range forcing {
			state = state*cmplx.Exp(complex(-damping*turn, turn)) + complex(0.01*force, 0)
			r.Samples[0][i] += real(state)
		}
		result := identify(t, r, bridgeBand)
		modes += len(result.Modes) - len(result.Harmonics)

		r = whiteNoise(seed, 2, 60000)
		for i := range forcing {
			r.Samples[0][i] += 0.15 * math.Sin(turn*float64(i))
		}
		result = identify(t, r, bridgeBand)
		harmonics += len(result.Harmonics) - len(result.Modes)
	}
	if modes != seeds || harmonics != seeds {
		t.Errorf("of %d each, %d modes and %d harmonics were taken for what they are", seeds, modes, harmonics)
	}
}

func TestLongSpanNeedsNoBand(t *testing.T) {
	const slower = 25
	s := signal.Bridge{RateHz: 100 * slower, Channels: 4, Steady: true, Seed: 3}.Start()
	r, truth := record(s, 180000), s.Modes(signal.Mild())
	r.RateHz /= slower
	for i := range truth {
		truth[i].FrequencyHz /= slower
	}
	result := identify(t, r, ssi.Options{})
	if wantModes(t, result, truth); len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "sought only up to") {
		t.Errorf("warnings: %q", result.Warnings)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	good, _ := frame(11)
	zeros := ssi.Record{RateHz: 50, Samples: [][]float64{make([]float64, 5000), make([]float64, 5000)}}
	for _, c := range []struct {
		record  ssi.Record
		options ssi.Options
		kind    error
		says    string
	}{
		{whiteNoise(1, 4, 60), ssi.Options{}, ssi.ErrRecord, "too short"},
		{whiteNoise(1, 4, 3), ssi.Options{}, ssi.ErrRecord, "too short"},
		{good, ssi.Options{BandHz: [2]float64{0, 1e-12}}, ssi.ErrRecord, "too short"},
		{whiteNoise(1, 3000, 4), ssi.Options{}, ssi.ErrRecord, "transposed"},
		{zeros, ssi.Options{}, ssi.ErrRecord, "all zeros"},
		{ssi.Record{RateHz: 50}, ssi.Options{}, ssi.ErrRecord, "empty"},
		{ssi.Record{Samples: good.Samples}, ssi.Options{}, ssi.ErrRecord, "rate"},
		{ssi.Record{RateHz: 50, Samples: [][]float64{good.Samples[0], {1}}}, ssi.Options{}, ssi.ErrRecord, "ch2 has 1 samples"},
		{good, ssi.Options{BandHz: [2]float64{1, 30}}, ssi.ErrOptions, "nothing above 25 Hz"},
		{good, ssi.Options{BandHz: [2]float64{math.NaN(), 10}}, ssi.ErrOptions, "band"},
		{good, ssi.Options{Lags: 3, Order: 30}, ssi.ErrOptions, "needs at least 9 lags"},
		{good, ssi.Options{Lags: 1 << 40}, ssi.ErrOptions, "lags"},
		{good, ssi.Options{Method: "fdd"}, ssi.ErrOptions, "method"},
		{good, ssi.Options{Sweeps: 100, BurnIn: 100}, ssi.ErrOptions, "burn-in"},
		{good, ssi.Options{Prior: ssi.Prior{WeightSD: -1}}, ssi.ErrOptions, "prior"},
		{good, ssi.Options{Prior: ssi.Prior{WeightMean: &ssi.Weights{Version: 2, Lags: 5}}}, ssi.ErrOptions, "format 2"},
	} {
		if _, err := ssi.Identify(t.Context(), c.record, c.options); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %v with %q", err, c.kind, c.says)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	if _, err := ssi.Identify(ended, good, ssi.Options{Progress: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
	cancel()
}

// FuzzIdentify spoils a record as the bytes say. Whatever comes of it must be a typed error or finite.
func FuzzIdentify(f *testing.F) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 2))
		plan := make([]byte, 4*(1+seed%4))
		for i := range plan {
			plan[i] = byte(rng.Uint32())
		}
		f.Add(uint16(rng.Uint32()), plan)
	}
	f.Fuzz(func(t *testing.T, size uint16, plan []byte) {
		if len(plan) < 4 {
			return
		}
		r := record(signal.Bridge{Channels: 1 + int(plan[0]%3)}.Start(), 150+int(size%2000))
		options := ssi.Options{
			BandHz: [2]float64{0, float64(plan[1] % 4 * 15)}, Lags: int(plan[2] % 3 * 6), Order: int(plan[3] % 3 * 3),
			Method: []ssi.Method{ssi.VB, ssi.Classical, ssi.Gibbs}[size%3], Sweeps: 15, Draws: 3, Spectrum: true,
			Prior: ssi.Prior{RecordUnits: size%5 == 0}, Warm: plan,
		}
		for ; len(plan) >= 4; plan = plan[4:] {
			x := r.Samples[int(plan[0])%len(r.Samples)]
			x = x[len(x)*int(plan[1]&0xf0)/256:]
			x = x[:len(x)*(1+int(plan[2]))/256]
			for i := range x {
				x[i] = []float64{math.NaN(), 0, 1e299, float64(i), math.Sin(float64(i)), float64(i % 2), x[i] * 1e-310, x[i] * 1e150, math.Exp(float64(i) / 20)}[plan[3]%9]
			}
		}
		result, err := ssi.Identify(t.Context(), r, options)
		if err == nil {
			_, err = json.Marshal(result)
		}
		if err != nil && !errors.Is(err, ssi.ErrRecord) && !errors.Is(err, ssi.ErrOptions) && !errors.Is(err, ssi.ErrNumerical) {
			t.Fatal(err)
		}
	})
}
