package web

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
)

const (
	trendHeightPx = 124
	// bridgedSteps is the longest hole that a band or a line is drawn across. A mode is often missed for a window or two.
	bridgedSteps = 6
	// sparsePoints is the most points for which each is given its own interval.
	sparsePoints = 160
)

// trends draws the windows of a period.
type trends struct {
	period  period
	windows []store.ShownWindow
	alerts  []alert.Alert
	signal  signal
	// against is the environment channel of the scatter charts, or empty.
	against string
}

// panel is a chart of one mode or channel under its name, and perhaps a second against the environment.
type panel struct {
	// Slope heads Against.
	Name, Detail, Slope string
	Ink                 figure.Ink
	Chart, Against      template.HTML
}

func middle(w store.ShownWindow) time.Time { return w.Start.Add(w.End.Sub(w.Start) / 2) }

func (t trends) series(read func(store.ShownWindow) (reading, bool)) series {
	var s series
	nan := math.NaN()
	for _, w := range t.windows {
		r, ok := read(w)
		if !ok {
			continue
		}
		at := figure.Seconds(middle(w))
		if n := len(s.time); n > 0 && at-s.time[n-1] > bridgedSteps*t.period.step.Seconds() {
			s.add(nan, nan, reading{nan, nan, nan, nan})
		}
		against, ok := w.Environment[t.against]
		if !ok {
			against = nan
		}
		s.add(at, against, r)
	}
	return s
}

// rows draws each track, and the environment beneath them. It returns nothing if no window has a mode.
func (t trends) rows(tracks []monitor.ModeStatus) []panel {
	if !slices.ContainsFunc(t.windows, func(w store.ShownWindow) bool { return len(w.Modes) > 0 }) {
		return nil
	}
	var rows []panel
	for i, track := range tracks {
		row := t.modeRow(track.Name, figure.Series(i))
		row.Detail = fmt.Sprintf("%.3g Hz", track.FrequencyHz)
		row.Slope = slopes(track.Effects, t.against)
		rows = append(rows, row)
	}
	if len(tracks) == 0 {
		rows = append(rows, t.untrackedRow())
	}
	if t.against != "" {
		rows = append(rows, t.environmentRow())
	}
	return rows
}

func (t trends) modeRow(name string, ink figure.Ink) panel {
	s := t.series(func(w store.ShownWindow) (reading, bool) {
		if m := findMode(w.Modes, name); m != nil {
			return t.signal.of(*m), true
		}
		return reading{}, false
	})
	row := panel{Name: name, Ink: ink}
	if !slices.ContainsFunc(s.value, func(v float64) bool { return !math.IsNaN(v) }) {
		return row
	}
	chart := t.period.chart(name, t.signal.unit, trendHeightPx)
	chart.Y = s.yAxis(t.signal)
	spans, alerted := t.alertSpans(name, s)
	for _, span := range spans {
		chart.Add(span)
	}
	dotPx, dotsAt, dots := 2.6, s.time, s.value
	switch {
	case t.period.thinned():
		steps := s.bySteps(t.period.step.Seconds())
		dotPx, dotsAt, dots = 2.4, slices.Concat(steps.time, steps.time), slices.Concat(steps.valueLo, steps.valueHi)
		chart.Add(figure.Band{X: steps.time, Lo: steps.lo, Hi: steps.hi, Ink: ink},
			figure.Whiskers{X: steps.time, Lo: steps.valueLo, Hi: steps.valueHi, Ink: ink, WidthPx: 1})
	case len(s.time) <= sparsePoints:
		dotPx = 4
		chart.Add(figure.Band{X: s.time, Lo: s.lo, Hi: s.hi, Ink: ink}, figure.Whiskers{X: s.time, Lo: s.valueLo, Hi: s.valueHi, Ink: ink, WidthPx: 1})
	default:
		chart.Add(figure.Band{X: s.time, Lo: s.lo, Hi: s.hi, Ink: ink})
	}
	chart.Add(figure.Dots{X: dotsAt, Y: dots, Ink: ink, SizePx: dotPx}, figure.Dots{X: s.time, Y: alerted, Ink: figure.Alarm, SizePx: dotPx + 0.4})
	row.Chart = chart.HTML()
	if t.against != "" {
		scatter := figure.Chart{Title: name + " against " + t.against, Y: figure.Axis{Min: chart.Y.Min, Max: chart.Y.Max}, HeightPx: trendHeightPx}
		scatter.Add(
			figure.Dots{X: s.against, Y: s.value, Ink: ink, SizePx: dotPx, Faint: true},
			figure.Dots{X: s.against, Y: alerted, Ink: figure.Alarm, SizePx: dotPx + 0.4},
		)
		row.Against = scatter.HTML()
	}
	return row
}

// alertSpans shades the alerts that bear on a mode, and returns its values during the structural ones.
func (t trends) alertSpans(mode string, s series) (spans []figure.Span, alerted []float64) {
	alerted = slices.Repeat([]float64{math.NaN()}, len(s.value))
	for _, a := range slices.Backward(t.alerts) {
		if a.Mode != "" && a.Mode != mode {
			continue
		}
		span := figure.Span{From: figure.Seconds(a.Start), To: figure.Seconds(*cmp.Or(a.End, &t.period.to)), Ink: figure.Warn, Tip: a.Rule + ": " + a.Summary}
		if a.Kind == alert.Structural {
			span.Ink = figure.Alarm
			for i, at := range s.time {
				if span.From <= at && at <= span.To {
					alerted[i] = s.value[i]
				}
			}
		}
		// Rules that fire together would darken each other.
		if !slices.ContainsFunc(spans, func(o figure.Span) bool { return o.Ink == span.Ink && o.From <= span.From && span.To <= o.To }) {
			spans = append(spans, span)
		}
	}
	return spans, alerted
}

// environmentRow draws the channel that the modes are set against.
func (t trends) environmentRow() panel {
	s := t.series(func(w store.ShownWindow) (reading, bool) {
		value, ok := w.Environment[t.against]
		return reading{value: value}, ok
	})
	row := panel{Name: t.against, Ink: figure.Muted}
	if n := len(s.value); n > 0 {
		chart := t.period.chart(t.against, "", trendHeightPx*3/4)
		chart.Add(figure.Line{X: s.time, Y: s.value, Ink: figure.Muted}, figure.Dots{X: s.time[n-1:], Y: s.value[n-1:], Ink: figure.Muted, SizePx: 5})
		row.Chart = chart.HTML()
	}
	return row
}

// untrackedRow draws the frequencies that belong to no track, which at first is all of them.
func (t trends) untrackedRow() panel {
	dots := figure.Dots{Ink: figure.Muted, SizePx: 4}
	for _, w := range t.windows {
		for _, m := range w.Modes {
			dots.X, dots.Y = append(dots.X, figure.Seconds(middle(w))), append(dots.Y, m.FrequencyHz)
		}
	}
	chart := t.period.chart("Frequencies", "Hz", trendHeightPx)
	chart.Add(dots)
	return panel{Name: "Not yet tracked", Detail: "a mode is named once it has recurred", Ink: figure.Muted, Chart: chart.HTML()}
}

func (t trends) keys() []figure.Key {
	keys := []figure.Key{{Label: "Measured in one window", Ink: figure.Series(0), Glyph: figure.DotGlyph}}
	if t.period.thinned() {
		label := fmt.Sprintf("Lowest to highest of %d windows", t.period.step/t.period.hop)
		keys = append(keys, figure.Key{Label: label, Ink: figure.Series(0), Glyph: figure.WhiskerGlyph})
	}
	if t.signal.name != "damping" {
		keys = append(keys, figure.Key{Label: "Expected of a healthy structure (95%; wider in weather that is little known)", Ink: figure.Series(0), Glyph: figure.AreaGlyph})
	}
	for _, k := range []struct {
		kind alert.Kind
		figure.Key
	}{
		{alert.Structural, figure.Key{Label: "Structural alert", Ink: figure.Alarm, Glyph: figure.AreaGlyph}},
		{alert.Blind, figure.Key{Label: "Monitoring impaired", Ink: figure.Warn, Glyph: figure.AreaGlyph}},
	} {
		if slices.ContainsFunc(t.alerts, func(a alert.Alert) bool { return a.Kind == k.kind }) {
			keys = append(keys, k.Key)
		}
	}
	return keys
}
