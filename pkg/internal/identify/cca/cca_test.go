package cca

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/identify/hankel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
	"github.com/modald/modald/pkg/internal/sim/signal"
)

const (
	testLags, testChannels, testRows = 5, 4, 20
	testSamples, testOrder           = 3000, 10
)

var weak = Prior{WeightSD: 1, MeanSD: 1, NoiseScale: 1, NoiseDOF: 2}

// analyse returns the analysis of a short record of the frame, and its Hankel columns as rows.
func analyse(t *testing.T, seed uint64) (*Canonical, linalg.Mat) {
	t.Helper()
	var samples []float64
	channels := signal.Frame{Seed: seed}.Start().Next(testSamples, signal.Mild())
	for i := range testSamples {
		for _, x := range channels {
			samples = append(samples, 6*x[i])
		}
	}
	n := testSamples - 2*testLags + 1
	m := hankel.New(heap, samples, testChannels, testLags, hankel.Block{{From: 0, To: n, Weight: 1}}, 10)
	c, err := Analyse(heap, m, linalg.Mat{}, func(NoiseFloor, []float64) int { return testOrder })
	if err != nil {
		t.Fatal(err)
	}
	return c, heap.Clone(linalg.Mat{Rows: n, Cols: 2 * testRows, RowStep: testChannels, ColStep: 1, Data: samples})
}

func gonumView(m linalg.Mat) *mat.Dense {
	out := mat.NewDense(m.Rows, m.Cols, nil)
	out.Apply(func(i, j int, _ float64) float64 { return m.At(i, j) }, out)
	return out
}

func wantClose(t *testing.T, what string, got, want linalg.Mat, tolerance float64) {
	t.Helper()
	difference := heap.Clone(got)
	difference.Add(-1, want)
	want = heap.Clone(want)
	if off := math.Sqrt(difference.Dot(difference) / want.Dot(want)); !(off < tolerance) {
		t.Errorf("%s is off by %.3g of its size", what, off)
	}
}

func TestCanonicalCorrelationsMatchGonums(t *testing.T) {
	c, columns := analyse(t, 1)
	var cc stat.CC
	if err := cc.CanonicalCorrelations(gonumView(columns.ColRange(0, testRows)), gonumView(columns.ColRange(testRows, 2*testRows)), nil); err != nil {
		t.Fatal(err)
	}
	wantClose(t, "the correlations", linalg.Column(c.Correlations), linalg.Column(cc.CorrsTo(nil)[:testOrder]), 1e-6)
	if c.Significant != 8 {
		t.Errorf("%d correlations are significant, want the frame's 8", c.Significant)
	}
}

func priors(t *testing.T) map[string]Prior {
	earlier, _ := analyse(t, 99)
	units := make([]float64, testRows)
	for i := range units {
		units[i] = 0.1 + 0.05*float64(i%testChannels)
	}
	return map[string]Prior{
		"default":     weak,
		"strong":      {WeightSD: 0.05, MeanSD: 0.01, NoiseScale: 50, NoiseDOF: 100},
		"paper":       {WeightSD: 1, MeanSD: 1, NoiseScale: 100, NoiseDOF: 2, Units: units},
		"offset":      {WeightSD: 2, Mean: 0.3, MeanSD: 0.02, NoiseScale: 1, NoiseDOF: 2},
		"informative": {WeightSD: 0.02, MeanSD: 1, NoiseScale: 1, NoiseDOF: 2, Weights: earlier.ClosedForm(testOrder).Weights},
	}
}

func wantRising(t *testing.T, trace []float64) {
	t.Helper()
	for i := 1; i < len(trace); i++ {
		if !(trace[i] >= trace[i-1]-1e-11*math.Abs(trace[i])) {
			t.Fatalf("the ELBO fell from %.6f to %.6f in iteration %d", trace[i-1], trace[i], i+1)
		}
	}
}

func TestELBONeverFalls(t *testing.T) {
	c, _ := analyse(t, 2)
	for name, prior := range priors(t) {
		t.Run(name, func(t *testing.T) {
			p, err := c.VB(t.Context(), prior, testOrder)
			if err != nil {
				t.Fatal(err)
			}
			wantRising(t, p.ELBO)

			// Algorithm 2 as printed, from a bad start and with nothing to catch a fall.
			start, err := c.newDense(prior, testOrder)
			if err != nil {
				t.Fatal(err)
			}
			for v := range views {
				start.factors[v].weights = heap.Normal(testRows, testOrder, rand.New(rand.NewPCG(1, uint64(v))))
			}
			var q surrogate = start
			trace := make([]float64, 60)
			for i := range trace {
				if q, trace[i], err = q.next(false); err != nil {
					t.Fatal(err)
				}
			}
			wantRising(t, trace)
			if trace[len(trace)-1] < trace[0]+100 {
				t.Errorf("the ELBO hardly rose: %v", trace)
			}
		})
	}
}

func TestDiagonalVBEqualsDense(t *testing.T) {
	c, _ := analyse(t, 3)
	for _, prior := range []Prior{weak, priors(t)["strong"]} {
		full, err := c.newDense(prior, testOrder)
		if err != nil {
			t.Fatal(err)
		}
		var slow, fast surrogate = full, c.newDiagonal(prior, testOrder)
		for i := range 8 {
			var want, got float64
			if slow, want, err = slow.next(i < 4); err != nil {
				t.Fatal(err)
			}
			if fast, got, _ = fast.next(i < 4); math.Abs(got-want) > 1e-4 {
				t.Fatalf("iteration %d: the ELBO is %.6f, and the dense one %.6f", i, got, want)
			}
		}
		want, err := slow.posterior()
		if err != nil {
			t.Fatal(err)
		}
		got, _ := fast.posterior()
		wantClose(t, "W", got.Weights[Future], want.Weights[Future], 1e-7)
		wantClose(t, "the covariance of W", got.Covariance(heap, heap.Identity(testRows)), want.Covariance(heap, heap.Identity(testRows)), 1e-6)
		wantClose(t, "the filter", got.Filter, want.Filter, 1e-6)
	}
}

// The moments of z that a sweep draws must be distributed as those of N explicit draws.
func TestGibbsLatentMomentsMatchExplicitDraws(t *testing.T) {
	const draws = 300
	c, columns := analyse(t, 4)
	rng := rand.New(rand.NewPCG(4, 4))
	g, err := c.newChain(weak, testOrder, rng)
	if err != nil {
		t.Fatal(err)
	}
	g.mean[Past].Set(0, 0, 0.5)
	columns.MulAdd(-1, linalg.Mat{Rows: columns.Rows, Cols: 1, Data: []float64{1}}, linalg.View(1, columns.Cols, c.moments.Mean))
	precision, pull := heap.Identity(testOrder), heap.Mat(testOrder, columns.Rows)
	var data [views]linalg.Mat
	for v := range views {
		data[v] = g.toModel(v, columns.ColRange(v*testRows, (v+1)*testRows).T())
		gain, centred := heap.Mul(g.precision[v], g.weights[v]), heap.Clone(data[v])
		centred.Add(-1, linalg.Mat{Rows: testRows, Cols: columns.Rows, RowStep: 1, Data: g.mean[v].Data})
		precision.MulAdd(1, g.weights[v].T(), gain)
		pull.MulAdd(1, gain.T(), centred)
	}
	root, err := heap.Cholesky(precision)
	if err != nil {
		t.Fatal(err)
	}
	var got, want [3][]float64
	const last = testOrder - 1
	for range draws {
		z, err := g.drawLatent()
		if err != nil {
			t.Fatal(err)
		}
		all := root.SolveT(heap.Clone(pull))
		all.Add(1, heap.Normal(all.Rows, all.Cols, rng))
		state := root.Solve(all).RowRange(last, testOrder)
		for i, pair := range [3][2]float64{
			{z.mean.At(last, 0), stat.Mean(state.Row(0), nil)},
			{z.second.At(last, last), state.Dot(state) / g.n},
			{z.withData[Future].At(2, last), state.Dot(data[Future].RowRange(2, 3)) / g.n},
		} {
			got[i], want[i] = append(got[i], pair[0]), append(want[i], pair[1])
		}
	}
	for i, name := range []string{"⟨z⟩", "⟨z²⟩", "⟨xz⟩"} {
		gotMean, gotSD := stat.MeanStdDev(got[i], nil)
		wantMean, wantSD := stat.MeanStdDev(want[i], nil)
		if math.Abs(gotMean-wantMean) > 0.3*wantSD || math.Abs(gotSD/wantSD-1) > 0.2 {
			t.Errorf("%s is %.4f ± %.4f, and from explicit draws %.4f ± %.4f", name, gotMean, gotSD, wantMean, wantSD)
		}
	}
}
