package web

import (
	"html/template"
	"math/cmplx"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
)

// fitView draws the identification of one window.
type fitView struct {
	WindowStart             time.Time
	Warnings                []string
	Shapes                  []panel
	ShapeKeys               template.HTML
	Spectrum, Stabilisation template.HTML

	spectrum figure.Chart
}

func showFit(status monitor.Status, fit *store.Fit) *fitView {
	if fit == nil {
		return nil
	}
	result := &fit.Result
	v := &fitView{WindowStart: fit.WindowStart, Warnings: result.Warnings}
	for _, fault := range result.Faults { // which the channels' health shows
		v.Warnings = slices.DeleteFunc(v.Warnings, func(w string) bool { return w == fault.Message })
	}
	styles := make([]figure.ModeStyle, len(result.Modes))
	for k, mode := range result.Modes {
		styles[k] = figure.ModeStyle{Name: "Not tracked", Flag: "?", Ink: figure.Plain}
		i := slices.IndexFunc(status.Modes, func(m monitor.ModeStatus) bool { return m.Name == fit.Tracks[k] })
		if i >= 0 {
			styles[k] = figure.ModeStyle{Name: fit.Tracks[k], Flag: flag(fit.Tracks[k]), Ink: figure.Series(i)}
		}
		chart := figure.Shape(result, mode, styles[k].Ink)
		if i >= 0 && slices.Equal(status.Channels, result.Channels) {
			chart.Layers = slices.Insert(chart.Layers, 0, otherShape(status.Modes[i].ShapeRe, status.Modes[i].ShapeIm, mode))
		}
		v.Shapes = append(v.Shapes, panel{
			Name: styles[k].Name, Ink: styles[k].Ink, Detail: figure.Rounded(mode.FrequencyHz, mode.FrequencySDHz) + " Hz", Chart: chart.HTML(),
		})
	}
	v.ShapeKeys = figure.Legend(append(figure.ShapeKeys(), figure.Key{Label: "Usual shape", Ink: figure.Plain, Glyph: figure.DashGlyph}))
	diagram := figure.Stabilisation(result, styles)
	diagram.HeightPx = 240
	v.spectrum = figure.Spectrum(result, styles)
	v.spectrum.HeightPx = diagram.HeightPx
	v.Spectrum, v.Stabilisation = v.spectrum.HTML(), diagram.HTML()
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

// otherShape draws a shape, scaled and turned to lie as close as it can to the one just seen.
func otherShape(re, im []float64, seen ssi.Mode) figure.Layer {
	line := figure.Line{Ink: figure.Plain, Dashed: true, Thin: true}
	if len(re) != len(seen.ShapeRe) || len(im) != len(seen.ShapeRe) {
		return line
	}
	other := make([]complex128, len(seen.ShapeRe))
	var along, norm complex128
	for i := range other {
		other[i] = complex(re[i], im[i])
		if now := complex(seen.ShapeRe[i], seen.ShapeIm[i]); now != 0 { // 0 is a channel left out
			along, norm = along+cmplx.Conj(other[i])*now, norm+cmplx.Conj(other[i])*other[i]
		}
	}
	for i, element := range other {
		line.X, line.Y = append(line.X, float64(i)), append(line.Y, real(element*along/norm))
	}
	return line
}
