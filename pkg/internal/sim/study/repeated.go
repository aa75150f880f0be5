package study

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
	"gonum.org/v1/gonum/stat"
)

// repeated is section 4.4: VB and classical SSI on each of many independent records, and VB
// with this project's default prior.
type repeated struct{ vb, classical, defaultPrior [][]ssi.Mode }

// fitsPerRecord is the number of fields in repeated.
const fitsPerRecord = 3

func repeatRecords(ctx context.Context, l *lab) (repeated, error) {
	const firstRecord = 3 // the other studies have the earlier ones
	options := [fitsPerRecord]ssi.Options{paperOptions(ssi.VB), paperOptions(ssi.Classical), defaultPriorOptions()}
	options[0].Prior.WeightSD = 10 // this section alone has σ_w² = 100
	n := l.records
	fits, err := l.fitEach(ctx, fitsPerRecord*n, func(i int) (ssi.Record, ssi.Options) {
		return l.record(firstRecord+i%n, l.recordPower), options[i/n]
	})
	return repeated{fits[:n], fits[n : 2*n], fits[2*n:]}, err
}

// coverage is the share of records whose 95% interval holds mode k's true frequency, calibrated and as in the paper.
func coverage(fits [][]ssi.Mode, k int) (calibrated, model float64) {
	actualHz, each := truth()[k].FrequencyHz, 1/float64(len(fits))
	for _, modes := range fits {
		m := modes[k]
		if m.FrequencyIntervalHz[0] <= actualHz && actualHz <= m.FrequencyIntervalHz[1] {
			calibrated += each
		}
		if math.Abs(m.FrequencyHz-actualHz) <= figure.Z95*m.ModelFrequencySDHz {
			model += each
		}
	}
	return calibrated, model
}

func (r repeated) finding() Finding {
	f := Finding{
		Name: "repeated",
		Figure: figure.Sheet{Title: "4.4 Repeated records", Columns: frameModes, Keys: []figure.Key{
			{Label: fmt.Sprintf("VB's frequency error (%%) in each of %d records", len(r.vb)), Ink: vbInk, Glyph: figure.DotGlyph},
			{Label: "With the default prior", Ink: defaultPriorInk, Glyph: figure.DotGlyph},
			{Label: "Means", Ink: figure.Plain, Glyph: figure.DotGlyph},
		}},
		table: table{{"prior", "mode", "SSI error (%)", "VB error (%)", "VB sd (%)", "calibrated sd (%)", "VB's interval covers", "calibrated covers"}},
	}
	for k := range frameModes {
		f.Figure.Charts = append(f.Figure.Charts, r.scatter(k))
		f.table = append(f.table, r.row("paper's", r.vb, k))
	}
	for k := range frameModes {
		f.table = append(f.table, r.row("default", r.defaultPrior, k))
	}
	return f
}

func (r repeated) scatter(k int) figure.Chart {
	vb, classical, defaultPrior := errorsPercent(r.vb, k), errorsPercent(r.classical, k), errorsPercent(r.defaultPrior, k)
	mean := stat.Mean(classical, nil)
	chart := figure.Chart{Title: modeTitle(k), X: figure.Axis{Label: "SSI's error (%)"}, HeightPx: 170}
	chart.Add(
		figure.Dots{X: classical, Y: vb, Ink: vbInk, SizePx: 3, Faint: true},
		figure.Dots{X: classical, Y: defaultPrior, Ink: defaultPriorInk, SizePx: 3, Faint: true},
		figure.Dots{X: []float64{mean, mean}, Y: []float64{stat.Mean(vb, nil), stat.Mean(defaultPrior, nil)}, Ink: figure.Plain, SizePx: 6},
	)
	return chart
}

func (r repeated) row(prior string, fits [][]ssi.Mode, k int) []string {
	percent := 100 / truth()[k].FrequencyHz
	modelSD := stat.Mean(column(fits, func(m []ssi.Mode) float64 { return percent * m[k].ModelFrequencySDHz }), nil)
	sd := stat.Mean(column(fits, func(m []ssi.Mode) float64 { return percent * m[k].FrequencySDHz }), nil)
	calibrated, model := coverage(fits, k)
	spread := func(fits [][]ssi.Mode) string {
		mean, sd := stat.MeanStdDev(errorsPercent(fits, k), nil)
		return fmt.Sprintf("%+.3f ± %.3f", mean, sd)
	}
	return []string{
		prior, strconv.Itoa(k + 1), spread(r.classical), spread(fits), fmt.Sprintf("%.3f", modelSD), fmt.Sprintf("%.3f", sd),
		fmt.Sprintf("%.0f%%", 100*model), fmt.Sprintf("%.0f%%", 100*calibrated),
	}
}
