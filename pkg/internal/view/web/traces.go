package web

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
)

const traceHeightPx = 84

// traceRow is a channel's latest samples and their spectrum.
type traceRow struct {
	Name, Detail    string
	Ink             figure.Ink
	Trace, Spectrum template.HTML
}

// scaled returns a trace's samples in its sensor's unit, and those of them that are not missing.
func (s *subject) scaled(trace *waveform.Trace) (samples, present []float64) {
	scale := cmp.Or(s.structure.Sensors[trace.Channel].Scale, 1)
	for _, sample := range trace.Samples {
		x := scale * float64(sample)
		if samples = append(samples, x); !math.IsNaN(x) && !math.IsInf(x, 0) {
			present = append(present, x)
		}
	}
	return samples, present
}

func (s *subject) traceRows(traces waveform.Waveform) (rows []traceRow) {
	if len(traces) == 0 {
		return nil
	}
	for i, channel := range s.structure.Channels {
		row := traceRow{Name: channel, Ink: figure.Series(i), Detail: "no samples"}
		if trace := traces.Find(channel); trace != nil {
			s.drawTrace(&row, trace)
		}
		rows = append(rows, row)
	}
	return rows
}

func (s *subject) drawTrace(row *traceRow, trace *waveform.Trace) {
	sensor := s.structure.Sensors[trace.Channel]
	samples, present := s.scaled(trace)
	if len(present) == 0 {
		return
	}
	mean, rms := stat.PopMeanStdDev(present, nil)
	row.Detail = fmt.Sprintf("mean %s, RMS %s, up to %s", amount(mean, sensor.Unit), amount(rms, sensor.Unit), second(trace.End()))
	// The mean is taken off, or gravity would leave the axis no digits for the vibration.
	floats.AddConst(-mean, samples)
	chart := figure.Chart{
		Title: row.Name + ", latest samples about their mean", HeightPx: traceHeightPx,
		X: figure.Axis{Time: true, Min: figure.Seconds(trace.Start), Max: figure.Seconds(trace.End())},
	}
	chart.Add(figure.Trace(chart.X.Min, 1/trace.RateHz, samples, row.Ink))
	row.Trace = chart.HTML()
	if slices.Min(present) == slices.Max(present) {
		row.Detail = fmt.Sprintf("flat at %s, up to %s", amount(mean, sensor.Unit), second(trace.End()))
		return
	}
	if hz, dB := trace.Spectrum(); hz != nil {
		floats.AddConst(20*math.Log10(math.Abs(cmp.Or(sensor.Scale, 1))), dB)
		spectrum := figure.Chart{Title: row.Name + ", spectrum", X: figure.Axis{Max: trace.RateHz / 2}, HeightPx: traceHeightPx}
		spectrum.Add(figure.Line{X: hz, Y: dB, Ink: row.Ink, Thin: true})
		row.Spectrum = spectrum.HTML()
	}
}

// amount writes a level to three digits, with its unit if it has one.
func amount(v float64, unit string) string {
	digits := strings.Replace(strconv.FormatFloat(text.Round(v, 3), 'g', -1, 64), "e-0", "e-", 1)
	return strings.TrimSpace(strings.ReplaceAll(digits, "-", "−") + " " + unit)
}
