package web

import (
	"fmt"
	"html/template"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/alert"
	"github.com/modald/modald/pkg/internal/figure"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/ssi"
)

// modeRow is a track in rounded figures. What is not known is empty.
type modeRow struct {
	Name                               string
	Ink                                figure.Ink
	Measured, Expected, Shift, Damping string
	Detectable, Found                  string
	// LastSeen is set if the latest usable window did not have the mode.
	LastSeen time.Time
	Effects  []string
	Alerting bool
}

func modeRows(status monitor.Status, recent []store.ShownWindow) []modeRow {
	var latest store.ShownWindow
	for _, w := range recent {
		if w.Skipped == "" {
			latest = w
		}
	}
	rows := make([]modeRow, len(status.Modes))
	for i, m := range status.Modes {
		row := modeRow{Name: m.Name, Ink: figure.Series(i), Found: fmt.Sprintf("%.0f%%", 100*m.Found), LastSeen: m.LastSeen}
		if k := slices.IndexFunc(latest.Modes, func(s store.ShownMode) bool { return s.Name == m.Name }); k >= 0 {
			seen := latest.Modes[k]
			row.Measured, row.LastSeen = figure.PlusMinus(seen.FrequencyHz, seen.FrequencySDHz), time.Time{}
			row.Damping = figure.PlusMinus(100*seen.Damping, 100*seen.DampingSD)
		}
		if m.Watched {
			row.Expected = figure.Rounded(m.ExpectedHz, m.ExpectedHz*m.ScatterPercent/100)
			row.Shift = fmt.Sprintf("%s ± %.2f", signed(m.ShiftPercent, 2), m.ShiftSDPercent)
			row.Detectable = fmt.Sprintf("%.2f", m.DetectablePercent)
			row.Effects = effects(m.Effects)
		}
		row.Alerting = slices.ContainsFunc(status.Alerts, func(a alert.Alert) bool { return a.Kind == alert.Structural && a.Mode == m.Name })
		rows[i] = row
	}
	return rows
}

func effects(all []monitor.Effect) []string {
	var lines []string
	for _, e := range all {
		lines = append(lines, fmt.Sprintf("%s%% per unit of %s from %s to %s", signed(e.PercentPerUnit, 3), e.Channel, short(e.From), short(e.To)))
	}
	return lines
}

// short writes a reading of the environment, whose unit and size are not known.
func short(v float64) string {
	digits := strconv.FormatFloat(v, 'g', 3, 64)
	if v >= 1 || v <= -1 {
		digits = strconv.FormatFloat(v, 'f', 1, 64)
	}
	return strings.Replace(digits, "-", "−", 1)
}

// latestView draws the latest window that could be identified.
type latestView struct {
	WindowStart             time.Time
	Warnings                []string
	Shapes                  []panel
	ShapeKeys               template.HTML
	Spectrum, Stabilisation template.HTML
}

func showLatest(status monitor.Status, fit *store.Fit) *latestView {
	if fit == nil {
		return nil
	}
	result := &fit.Result
	v := &latestView{WindowStart: fit.WindowStart, Warnings: result.Warnings}
	styles := make([]figure.ModeStyle, len(result.Modes))
	for k, mode := range result.Modes {
		styles[k] = figure.ModeStyle{Name: "not tracked", Flag: "?", Ink: figure.Plain}
		i := slices.IndexFunc(status.Modes, func(m monitor.ModeStatus) bool { return m.Name == fit.Tracks[k] })
		if i >= 0 {
			styles[k] = figure.ModeStyle{Name: fit.Tracks[k], Flag: flag(fit.Tracks[k]), Ink: figure.Series(i)}
		}
		chart := figure.Shape(result, mode, styles[k].Ink)
		if i >= 0 && slices.Equal(status.Channels, result.Channels) {
			chart.Layers = slices.Insert(chart.Layers, 0, usualShape(status.Modes[i], mode))
		}
		v.Shapes = append(v.Shapes, panel{
			Name: styles[k].Name, Ink: styles[k].Ink, Detail: figure.Rounded(mode.FrequencyHz, mode.FrequencySDHz) + " Hz", Chart: chart.HTML(),
		})
	}
	v.ShapeKeys = figure.Legend(append(figure.ShapeKeys(), figure.Key{Label: "Usual shape", Ink: figure.Plain, Glyph: figure.DashGlyph}))
	diagram := figure.Stabilisation(result, styles)
	diagram.HeightPx = 240
	spectrum := figure.Spectrum(result, styles)
	spectrum.HeightPx = diagram.HeightPx
	v.Spectrum, v.Stabilisation = spectrum.HTML(), diagram.HTML()
	return v
}

// flag is a track's name in a character or two: the number that it ends in, or else its start.
func flag(name string) string {
	if number, ok := strings.CutPrefix(name, "mode-"); ok {
		return number
	}
	runes := []rune(name)
	return string(runes[:min(len(runes), 3)])
}

// usualShape draws a track's shape, scaled and turned to lie as close as it can to the one just seen.
func usualShape(track monitor.ModeStatus, seen ssi.Mode) figure.Layer {
	line := figure.Line{Ink: figure.Plain, Dashed: true, Thin: true}
	if len(track.ShapeRe) != len(seen.ShapeRe) || len(track.ShapeIm) != len(seen.ShapeRe) {
		return line
	}
	usual := make([]complex128, len(seen.ShapeRe))
	var along, norm complex128
	for i := range usual {
		usual[i] = complex(track.ShapeRe[i], track.ShapeIm[i])
		if now := complex(seen.ShapeRe[i], seen.ShapeIm[i]); now != 0 { // 0 is a channel left out
			along, norm = along+cmplx.Conj(usual[i])*now, norm+cmplx.Conj(usual[i])*usual[i]
		}
	}
	for i, element := range usual {
		line.X, line.Y = append(line.X, float64(i)), append(line.Y, real(element*along/norm))
	}
	return line
}
