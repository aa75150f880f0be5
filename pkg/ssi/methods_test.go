package ssi_test

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/ssi"
)

// apart is the largest difference between two results in frequency or damping, in calibrated sd.
func apart(t *testing.T, a, b *ssi.Result) float64 {
	t.Helper()
	if len(a.Modes) != len(b.Modes) {
		t.Fatalf("modes at %v and at %v Hz", frequencies(a.Modes), frequencies(b.Modes))
	}
	most := 0.0
	for i, m := range a.Modes {
		most = max(most, math.Abs(m.FrequencyHz-b.Modes[i].FrequencyHz)/m.FrequencySDHz, math.Abs(m.Damping-b.Modes[i].Damping)/m.DampingSD)
	}
	return most
}

func methodsAgree(t *testing.T, samples int, options ssi.Options) {
	r := record(signal.Frame{Seed: 1}.Start(), samples)
	run := func(m ssi.Method) *ssi.Result {
		options.Method = m
		return identify(t, r, options)
	}
	vb, gibbs, classical := run(ssi.VB), run(ssi.Gibbs), run(ssi.Classical)
	lowest, highest := math.Inf(1), 0.0
	for i, m := range vb.Modes {
		f, z := gibbs.Modes[i].ModelFrequencySDHz/m.ModelFrequencySDHz, gibbs.Modes[i].ModelDampingSD/m.ModelDampingSD
		lowest, highest = min(lowest, f, z), max(highest, f, z)
	}
	fromGibbs, fromClassical := apart(t, vb, gibbs), apart(t, vb, classical)
	t.Logf("%d samples, lags %d, order %d: VB is %.2f sd from Gibbs and %.1g from SSI; Gibbs's sd is %.2f to %.2f times VB's",
		samples, options.Lags, options.Order, fromGibbs, fromClassical, lowest, highest)
	if len(vb.Modes) != 4 || fromGibbs > 0.3 || fromClassical > 0.3 || lowest < 0.9 || highest > 1.3 {
		t.Error("the methods disagree")
	}
}

func TestMethodsAgree(t *testing.T) { methodsAgree(t, 1<<14, ssi.Options{Lags: 20, Order: 8}) }

func TestStudyMethodsAgree(t *testing.T) {
	testenv.Study(t)
	for _, samples := range []int{1 << 14, 1 << 16} {
		methodsAgree(t, samples, ssi.Options{Lags: 20, Order: 8, Sweeps: 5000})
		methodsAgree(t, samples, ssi.Options{})
	}
}

func TestDrawsHaveTheModelsSpread(t *testing.T) {
	r, _ := frame(2)
	for _, m := range identify(t, r, ssi.Options{Lags: 10, Order: 8, Draws: 1500}).Modes {
		var columns [3][]float64
		for _, d := range m.Draws {
			for i, v := range []float64{d.FrequencyHz, d.Damping, d.ShapeRe[2]} {
				columns[i] = append(columns[i], v)
			}
		}
		for i, want := range [3][2]float64{{m.FrequencyHz, m.ModelFrequencySDHz}, {m.Damping, m.ModelDampingSD}, {m.ShapeRe[2], m.ModelShapeSD[2]}} {
			if mean, sd := stat.MeanStdDev(columns[i], nil); len(columns[i]) != 1500 || math.Abs(mean-want[0]) > 0.3*sd || math.Abs(sd/want[1]-1) > 0.08 {
				t.Errorf("%.2f Hz, quantity %d: draws give %.5g ± %.3g, first order %.5g ± %.3g", m.FrequencyHz, i, mean, sd, want[0], want[1])
			}
		}
	}
}

func TestPriorDrawsAreVague(t *testing.T) {
	r, _ := frame(3)
	draws, err := ssi.PriorDraws(r, ssi.Options{Lags: 20, Order: 8, Draws: 200, Prior: ssi.Prior{RecordUnits: true}})
	if err != nil {
		t.Fatal(err)
	}
	var hz []float64
	for _, d := range draws {
		hz = append(hz, d.FrequencyHz)
	}
	if len(hz) < 200 || stat.StdDev(hz, nil) < 2 {
		t.Errorf("%d poles with an sd of %.2f Hz", len(hz), stat.StdDev(hz, nil))
	}
}

func TestPapersPriorLowersTheFirstDamping(t *testing.T) {
	r := record(signal.Frame{Seed: 4}.Start(), 1<<16)
	options := ssi.Options{Lags: 20, Order: 8}
	free := identify(t, r, options)
	options.Prior = ssi.Prior{RecordUnits: true, NoiseScale: 100}
	if ratio := identify(t, r, options).Modes[0].Damping / free.Modes[0].Damping; ratio < 0.75 || ratio > 0.9 {
		t.Errorf("K₀ = 100 changes the first damping ratio by a factor of %.2f", ratio)
	}
}

func TestInformativePriorPullsTowardsTheEarlierFit(t *testing.T) {
	s := signal.Frame{Seed: 5}.Start()
	options := ssi.Options{Lags: 10, Order: 8}
	earlier := identify(t, record(s, 1<<15), options)
	stored, err := json.Marshal(earlier.Weights)
	if err != nil {
		t.Fatal(err)
	}
	later := ssi.Record{RateHz: s.RateHz, Channels: s.Channels, Samples: s.Next(4000, signal.Conditions{Drop: []float64{0.03, 0.03, 0.03, 0.03}})}
	free := identify(t, later, options)
	options = ssi.Options{Order: 8, Prior: ssi.Prior{WeightSD: 0.003}}
	if err := json.Unmarshal(stored, &options.Prior.WeightMean); err != nil {
		t.Fatal(err)
	}
	for i, m := range identify(t, later, options).Modes {
		share := (m.FrequencyHz - free.Modes[i].FrequencyHz) / (earlier.Modes[i].FrequencyHz - free.Modes[i].FrequencyHz)
		if share < 0.3 || share > 1.05 || m.ModelFrequencySDHz >= free.Modes[i].ModelFrequencySDHz {
			t.Errorf("mode %d moved %.2f of the way, with an sd of %.3g against %.3g", i+1, share, m.ModelFrequencySDHz, free.Modes[i].ModelFrequencySDHz)
		}
	}
}

func TestEveryPoleBelongsToAModeOrHasAReason(t *testing.T) {
	r, truth := frame(6)
	result := identify(t, r, ssi.Options{Orders: [2]int{8, 30}, Spectrum: true})
	wantModes(t, result, truth)
	for _, p := range result.Poles {
		if (p.Mode == 0) == (p.Rejected == "") {
			t.Errorf("%+v", p)
		}
	}
	if orders := result.Fit.Orders; orders[0] != 8 || orders[len(orders)-1] != 30 || len(result.Spectrum.DB[0]) != len(result.Spectrum.FrequencyHz) {
		t.Errorf("orders %v", orders)
	}
	if again := identify(t, r, ssi.Options{Orders: [2]int{8, 30}, Spectrum: true}); !reflect.DeepEqual(again, result) {
		t.Error("a second run differs")
	}
}
