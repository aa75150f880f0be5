package study

import (
	"context"
	"fmt"
	"strconv"

	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
	"gonum.org/v1/gonum/stat"
)

// wholeRecordFits counts sliding's vb and classical.
const wholeRecordFits = 2

// sliding is section 4.3: the posterior of a whole record beside classical SSI on a window that slides along it.
type sliding struct {
	vb, classical []ssi.Mode
	windows       [][]ssi.Mode
}

func slideWindow(ctx context.Context, l *lab) (sliding, error) {
	record := l.record(2, l.recordPower)
	fits, err := l.fitEach(ctx, wholeRecordFits+l.slideSamples/l.slideStep, func(i int) (ssi.Record, ssi.Options) {
		switch i {
		case 0:
			options := paperOptions(ssi.VB)
			options.Draws = l.draws
			return record, options
		case 1:
			return record, paperOptions(ssi.Classical)
		default:
			return cut(record, (i-wholeRecordFits)*l.slideStep, 1<<l.recordPower-l.slideSamples), paperOptions(ssi.Classical)
		}
	})
	return sliding{fits[0], fits[1], fits[wholeRecordFits:]}, err
}

func (s sliding) finding() Finding {
	f := Finding{
		Name: "sliding",
		Figure: figure.Sheet{Title: "4.3 Posterior variance against a sliding window's", Columns: frameModes, Keys: []figure.Key{
			{Label: "VB", Ink: vbInk, Glyph: figure.AreaGlyph},
			{Label: "VB, calibrated", Ink: vbInk, Glyph: figure.LineGlyph},
			{Label: fmt.Sprintf("SSI on %d windows", len(s.windows)), Ink: classicalInk, Glyph: figure.AreaGlyph},
			{Label: "SSI on the whole record", Ink: classicalInk, Glyph: figure.LineGlyph},
			{Label: "Truth", Ink: figure.Plain, Glyph: figure.DashGlyph},
		}},
		table: table{{"mode", "VB sd (%)", "sd over windows (%)", "windows ÷ VB", "calibrated sd (%)"}},
	}
	for k, actual := range truth() {
		percent := 100 / actual.FrequencyHz
		windows := errorsPercent(s.windows, k)
		x, density := figure.Bell(errorPercent(s.vb[k].FrequencyHz, actual), percent*s.vb[k].FrequencySDHz)
		chart := densityChart(modeTitle(k), "Frequency error (%)")
		chart.Add(
			figure.Histogram(windows, classicalInk),
			figure.Histogram(column(s.vb[k].Draws, func(d ssi.Draw) float64 { return errorPercent(d.FrequencyHz, actual) }), vbInk),
			figure.Line{X: x, Y: density, Ink: vbInk},
			figure.Rule{X: errorPercent(s.classical[k].FrequencyHz, actual), Ink: classicalInk},
			figure.Rule{Ink: figure.Plain, Dashed: true},
		)
		f.Figure.Charts = append(f.Figure.Charts, chart)
		modelSD, windowSD := percent*s.vb[k].ModelFrequencySDHz, stat.StdDev(windows, nil)
		f.table = append(f.table, []string{
			strconv.Itoa(k + 1), fmt.Sprintf("%.3f", modelSD), fmt.Sprintf("%.3f", windowSD),
			fmt.Sprintf("%.2f", windowSD/modelSD), fmt.Sprintf("%.3f", percent*s.vb[k].FrequencySDHz),
		})
	}
	return f
}
