package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
	"gonum.org/v1/gonum/stat"
)

// priorDraws is section 4.1.1: the poles that draws of W from its prior imply.
type priorDraws []ssi.Draw

func drawPrior(_ context.Context, l *lab) (priorDraws, error) {
	options := paperOptions(ssi.VB)
	options.Draws, options.Seed = l.draws, l.seed
	return ssi.PriorDraws(l.record(0, l.benchmarkPower), options)
}

func (draws priorDraws) finding() Finding {
	f := Finding{
		Name:   "prior",
		Figure: figure.Sheet{Title: "4.1.1 The prior", Columns: 3, Keys: []figure.Key{{Label: "Poles of draws from the prior", Ink: vbInk, Glyph: figure.AreaGlyph}}},
		table:  table{{"quantity", "2.5%", "median", "97.5%"}},
	}
	for _, quantity := range []struct {
		title, label string
		pick         func(ssi.Draw) float64
	}{
		{"Frequency", "Hz", drawnFrequency},
		{"Damping", "%", drawnDampingPercent},
		{"Shape at the top floor", "real part", func(d ssi.Draw) float64 { return d.ShapeRe[len(d.ShapeRe)-1] }},
	} {
		values := column(draws, quantity.pick)
		slices.Sort(values)
		chart := densityChart(quantity.title, quantity.label)
		chart.Add(figure.Histogram(values, vbInk))
		f.Figure.Charts = append(f.Figure.Charts, chart)
		row := []string{quantity.title + ", " + quantity.label}
		for _, p := range []float64{0.025, 0.5, 0.975} {
			row = append(row, fmt.Sprintf("%.2f", stat.Quantile(p, stat.Empirical, values, nil)))
		}
		f.table = append(f.table, row)
	}
	return f
}
