package figure

import (
	"fmt"
	"math"

	"github.com/modald/modald/pkg/ssi"
)

// Spectrum draws the singular values of a result's spectrum, with its modes marked. styles has an element
// for each mode.
func Spectrum(result *ssi.Result, styles []ModeStyle) Chart {
	c := Chart{
		Title:    "Singular values of the spectrum",
		X:        frequencyAxis(result.Fit),
		Y:        Axis{Label: "dB"},
		HeightPx: 200,
		Keys:     []Key{{"First singular value", Plain, LineGlyph}},
	}
	for i, mode := range result.Modes {
		c.Add(Rule{X: mode.FrequencyHz, Ink: styles[i].Ink})
	}
	curves, _ := curvesWithin(result.Spectrum, c.X)
	for i := len(curves) - 1; i >= 0; i-- {
		line := Line{X: result.Spectrum.FrequencyHz, Y: curves[i], Ink: Muted, Thin: true}
		if i == 0 {
			line.Ink = Plain
		}
		c.Add(line)
	}
	if len(curves) > 1 {
		c.Keys = append(c.Keys, Key{"Lower ones, which peak where modes are close", Muted, LineGlyph})
	}
	addFlags(&c, result, styles)
	return c
}

// SpectrumFit draws the spectrum that a result's modes give over the record's own, and marks the peaks that have no mode.
func SpectrumFit(result *ssi.Result, styles []ModeStyle) Chart {
	c := Chart{
		Title:    "The record's spectrum and the model's",
		X:        frequencyAxis(result.Fit),
		Y:        Axis{Label: "dB"},
		HeightPx: 200,
		Keys:     []Key{{"Record", Muted, LineGlyph}, {"Model", Plain, LineGlyph}},
	}
	s := result.Spectrum
	curves, _ := curvesWithin(&ssi.Spectrum{FrequencyHz: s.FrequencyHz, DB: [][]float64{s.RecordDB, s.ModelDB}}, c.X)
	c.Add(Line{X: s.FrequencyHz, Y: curves[0], Ink: Muted}, Line{X: s.FrequencyHz, Y: curves[1], Ink: Plain, Thin: true})
	for _, hz := range result.UnexplainedHz {
		c.Add(Rule{X: hz, Ink: Warn})
	}
	if len(result.UnexplainedHz) > 0 {
		c.Keys = append(c.Keys, Key{"Peak without a mode", Warn, LineGlyph})
	}
	addFlags(&c, result, styles)
	return c
}

func frequencyAxis(fit ssi.Fit) Axis {
	axis := Axis{Label: "Frequency (Hz)", Min: fit.BandHz[0], Max: fit.BandHz[1]}
	if axis.Max == 0 {
		axis.Max = fit.RateHz / 2
	}
	return axis
}

// addBackdrop stretches the first singular value over the height of a chart whose y axis shows something else.
func addBackdrop(c *Chart, spectrum *ssi.Spectrum) {
	curves, first := curvesWithin(spectrum, c.X)
	if !(first.hi > first.lo) {
		return
	}
	const floor, ceiling = 0.03, 0.97
	backdrop := Band{X: spectrum.FrequencyHz, Ink: Muted + " backdrop", Outlined: true}
	for _, db := range curves[0] {
		share := floor + (ceiling-floor)*(db-first.lo)/(first.hi-first.lo)
		backdrop.Lo, backdrop.Hi = append(backdrop.Lo, c.Y.Min), append(backdrop.Hi, c.Y.Min+share*(c.Y.Max-c.Y.Min))
	}
	c.Add(backdrop)
	c.Keys = append(c.Keys, Key{fmt.Sprintf("First singular value of the spectrum, over %.0f dB", first.hi-first.lo), Muted, AreaGlyph})
}

// curvesWithin returns the curves with NaN outside the axis, and the extent of the first.
func curvesWithin(spectrum *ssi.Spectrum, x Axis) (curves [][]float64, first extent) {
	first = emptyExtent()
	if spectrum == nil || len(spectrum.DB) == 0 {
		return nil, first
	}
	for _, db := range spectrum.DB {
		curve := make([]float64, min(len(db), len(spectrum.FrequencyHz)))
		for i := range curve {
			curve[i] = db[i]
			if hz := spectrum.FrequencyHz[i]; hz < x.Min || hz > x.Max {
				curve[i] = math.NaN()
			}
		}
		curves = append(curves, curve)
	}
	first.add(curves[0]...)
	return curves, first
}
