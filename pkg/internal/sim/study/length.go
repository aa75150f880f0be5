package study

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
)

// lengths is section 4.2: VB on the first 2^power samples of one record, for each power, with the
// paper's prior and with this project's default.
type lengths struct {
	powers             []int
	fits, defaultPrior [][]ssi.Mode
}

func varyLength(ctx context.Context, l *lab) (lengths, error) {
	record := l.record(1, slices.Max(l.lengthPowers))
	options, n := []ssi.Options{paperOptions(ssi.VB), defaultPriorOptions()}, len(l.lengthPowers)
	fits, err := l.fitEach(ctx, len(options)*n, func(i int) (ssi.Record, ssi.Options) {
		return cut(record, 0, 1<<l.lengthPowers[i%n]), options[i/n]
	})
	return lengths{l.lengthPowers, fits[:n], fits[n:]}, err
}

func (r lengths) finding() Finding {
	f := Finding{
		Name: "length",
		Figure: figure.Sheet{Title: "4.2 Data length", Columns: frameModes, Keys: []figure.Key{
			{Label: "VB's 95% interval", Ink: vbInk, Glyph: figure.AreaGlyph},
			{Label: "Calibrated 95% interval", Ink: vbInk, Glyph: figure.LineGlyph},
			{Label: "With the default prior", Ink: defaultPriorInk, Glyph: figure.DotGlyph},
			{Label: "Truth", Ink: figure.Plain, Glyph: figure.DashGlyph},
		}},
		table: r.table(),
	}
	for _, q := range quantities() {
		for k, actual := range truth() {
			x := figure.Axis{Label: "log₂ samples", Min: float64(r.powers[0]) - 0.5, Max: float64(slices.Max(r.powers)) + 0.5}
			chart := figure.Chart{Title: modeTitle(k) + ": " + q.label, X: x, HeightPx: chartHeightPx}
			chart.Add(figure.Line{X: []float64{x.Min, x.Max}, Y: []float64{q.actual(actual), q.actual(actual)}, Ink: figure.Plain, Dashed: true, Thin: true})
			for i, power := range r.powers {
				chart.X.Ticks = append(chart.X.Ticks, figure.Tick{Value: float64(power), Label: strconv.Itoa(power)})
				mean, sd, modelSD := q.fitted(r.fits[i][k])
				chart.Add(estimate(float64(power)-apart, mean, sd, modelSD, vbInk)...)
				mean, sd, modelSD = q.fitted(r.defaultPrior[i][k])
				chart.Add(estimate(float64(power)+apart, mean, sd, modelSD, defaultPriorInk)...)
			}
			f.Figure.Charts = append(f.Figure.Charts, chart)
		}
	}
	return f
}

// table follows the first mode, which the prior moves most.
func (r lengths) table() table {
	t := table{{"samples"}}
	for _, q := range quantities() {
		t[0] = append(t[0], fmt.Sprintf("mode 1: %s, truth %.4f", q.label, q.actual(truth()[0])), "VB sd", "calibrated sd")
	}
	for i, power := range r.powers {
		row := []string{strconv.Itoa(1 << power)}
		for _, q := range quantities() {
			mean, sd, modelSD := q.fitted(r.fits[i][0])
			row = append(row, figure.Rounded(mean, sd), figure.Rounded(modelSD, modelSD), figure.Rounded(sd, sd))
		}
		t = append(t, row)
	}
	return t
}
