package study

import (
	"context"
	"fmt"
	"strconv"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
	"gonum.org/v1/gonum/floats"
)

// methodFits is the number of fields in comparison.
const methodFits = 4

// comparison is section 4.1.2: one record under each method, and under VB with this project's default prior.
type comparison struct{ vb, gibbs, classical, defaultPrior []ssi.Mode }

func compareMethods(ctx context.Context, l *lab) (comparison, error) {
	record := l.record(0, l.benchmarkPower)
	options := [methodFits]ssi.Options{paperOptions(ssi.VB), paperOptions(ssi.Gibbs), paperOptions(ssi.Classical), defaultPriorOptions()}
	options[0].Draws, options[1].Draws = l.draws, l.draws
	options[1].Sweeps = l.sweeps
	fits, err := l.fitEach(ctx, methodFits, func(i int) (ssi.Record, ssi.Options) { return record, options[i] })
	return comparison{fits[0], fits[1], fits[2], fits[3]}, err
}

// quantity is frequency or damping, wherever it is found.
type quantity struct {
	label  string
	actual func(signal.Mode) float64
	drawn  func(ssi.Draw) float64
	// fitted gives the mean, its calibrated sd and the paper's sd.
	fitted func(ssi.Mode) (mean, sd, modelSD float64)
}

func quantities() []quantity {
	return []quantity{
		{
			"Frequency (Hz)", func(m signal.Mode) float64 { return m.FrequencyHz }, drawnFrequency,
			func(m ssi.Mode) (_, _, _ float64) { return m.FrequencyHz, m.FrequencySDHz, m.ModelFrequencySDHz },
		},
		{
			"Damping (%)", func(m signal.Mode) float64 { return 100 * m.Damping }, drawnDampingPercent,
			func(m ssi.Mode) (_, _, _ float64) { return 100 * m.Damping, 100 * m.DampingSD, 100 * m.ModelDampingSD },
		},
	}
}

func (c comparison) finding() Finding {
	f := Finding{
		Name: "posteriors",
		Figure: figure.Sheet{Title: "4.1.2 VB against Gibbs and classical SSI", Columns: frameModes, Keys: []figure.Key{
			{Label: "VB", Ink: vbInk, Glyph: figure.AreaGlyph},
			{Label: "Gibbs", Ink: gibbsInk, Glyph: figure.AreaGlyph},
			{Label: "VB, calibrated", Ink: vbInk, Glyph: figure.LineGlyph},
			{Label: "Classical SSI", Ink: classicalInk, Glyph: figure.LineGlyph},
			{Label: "Truth", Ink: figure.Plain, Glyph: figure.DashGlyph},
		}},
		table: table{{"quantity", "mode", "truth", "SSI", "VB", "Gibbs", "VB, default prior", "VB sd", "Gibbs sd ÷ VB sd", "calibrated sd"}},
	}
	for _, q := range quantities() {
		for k, actual := range truth() {
			f.Figure.Charts = append(f.Figure.Charts, c.densities(q, k, actual))
			f.table = append(f.table, c.row(q, k, actual))
		}
	}
	for k, actual := range truth() {
		f.Figure.Charts = append(f.Figure.Charts, c.shapes(k, actual))
	}
	return f
}

func (c comparison) row(q quantity, k int, actual signal.Mode) []string {
	_, sd, vbSD := q.fitted(c.vb[k])
	_, _, gibbsSD := q.fitted(c.gibbs[k])
	row := []string{q.label, strconv.Itoa(k + 1), figure.Rounded(q.actual(actual), sd)}
	for _, fit := range [][]ssi.Mode{c.classical, c.vb, c.gibbs, c.defaultPrior} {
		mean, _, _ := q.fitted(fit[k])
		row = append(row, figure.Rounded(mean, sd))
	}
	return append(row, figure.Rounded(vbSD, vbSD), fmt.Sprintf("%.2f", gibbsSD/vbSD), figure.Rounded(sd, sd))
}

func (c comparison) densities(q quantity, k int, actual signal.Mode) figure.Chart {
	mean, sd, _ := q.fitted(c.vb[k])
	classical, _, _ := q.fitted(c.classical[k])
	x, density := figure.Bell(mean, sd)
	chart := densityChart(modeTitle(k), q.label)
	chart.Add(
		figure.Histogram(column(c.gibbs[k].Draws, q.drawn), gibbsInk),
		figure.Histogram(column(c.vb[k].Draws, q.drawn), vbInk),
		figure.Line{X: x, Y: density, Ink: vbInk},
		figure.Rule{X: classical, Ink: classicalInk},
		figure.Rule{X: q.actual(actual), Ink: figure.Plain, Dashed: true},
	)
	return chart
}

// shapes draws errors, because the posteriors are too narrow to see on the shape itself.
func (c comparison) shapes(k int, actual signal.Mode) figure.Chart {
	chart := figure.Chart{
		Title:    modeTitle(k) + ": shape − truth",
		X:        figure.Axis{Label: "Floor", Min: 0.5, Max: frameModes + 0.5},
		HeightPx: chartHeightPx,
	}
	chart.Add(figure.Line{X: []float64{chart.X.Min, chart.X.Max}, Y: []float64{0, 0}, Ink: figure.Plain, Dashed: true, Thin: true})
	for i := range actual.Shape {
		floor := float64(i + 1)
		chart.X.Ticks = append(chart.X.Ticks, figure.Tick{Value: floor, Label: strconv.Itoa(i + 1)})
		vb, gibbs := c.vb[k], c.gibbs[k]
		chart.Add(estimate(floor-apart, shapeError(vb, actual, i), vb.ShapeSD[i], vb.ModelShapeSD[i], vbInk)...)
		chart.Add(estimate(floor+apart, shapeError(gibbs, actual, i), 0, gibbs.ModelShapeSD[i], gibbsInk)...)
	}
	return chart
}

// shapeError compares a fitted element with the true one. Two of the frame's shapes have several elements
// of the largest size, so the truth is scaled to be 1 where the fit is.
func shapeError(fit ssi.Mode, actual signal.Mode, i int) float64 {
	return fit.ShapeRe[i] - actual.Shape[i]/actual.Shape[floats.MaxIdx(fit.ShapeRe)]
}

// apart is how far to either side of their place two estimates stand.
const apart = 0.17

// estimate draws a mean with its calibrated 95% interval thin and the paper's thick.
func estimate(x, mean, sd, modelSD float64, ink figure.Ink) []figure.Layer {
	interval := func(sd, widthPx float64) figure.Whiskers {
		return figure.Whiskers{X: []float64{x}, Lo: []float64{mean - figure.Z95*sd}, Hi: []float64{mean + figure.Z95*sd}, Ink: ink, WidthPx: widthPx}
	}
	return []figure.Layer{interval(sd, 2), interval(modelSD, 8), figure.Dots{X: []float64{x}, Y: []float64{mean}, Ink: ink, SizePx: 4}}
}
