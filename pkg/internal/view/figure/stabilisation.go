package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/modald/modald/pkg/ssi"
)

// ModeStyle is how one of a result's modes is told from the others.
type ModeStyle struct {
	// Name stands in tooltips, and Flag, of a character or two, above the chart.
	Name, Flag string
	Ink        Ink
}

// Numbered styles n modes as 1, 2, ….
func Numbered(n int) []ModeStyle {
	styles := make([]ModeStyle, n)
	for i := range styles {
		styles[i] = ModeStyle{Name: "mode " + strconv.Itoa(i+1), Flag: strconv.Itoa(i + 1), Ink: Series(i)}
	}
	return styles
}

// Stabilisation draws the calibrated density of each pole's frequency, a row for each order, over the
// singular values of the spectrum. styles has an element for each of the result's modes.
func Stabilisation(result *ssi.Result, styles []ModeStyle) Chart {
	rows := newOrderRows(result.Fit.Orders, result.Poles)
	c := Chart{
		Title:    "Stabilisation diagram",
		X:        frequencyAxis(result.Fit),
		Y:        Axis{Label: "Model order", Min: rows.bottom, Max: rows.top, Ticks: rows.ticks},
		HeightPx: 360,
		Keys:     []Key{{"Pole of a mode, with its density", Series(0), DotGlyph}, {"Rejected pole", Muted, DotGlyph}},
	}
	if result.Spectrum != nil {
		addBackdrop(&c, result.Spectrum)
	}
	var kept []Layer
	for _, pole := range result.Poles {
		if pole.FrequencyHz < c.X.Min || pole.FrequencyHz > c.X.Max {
			continue
		}
		if pole.Mode < 1 || pole.Mode > len(styles) {
			c.Add(poleLayers(pole, Muted, "rejected: "+pole.Rejected, rows.gap, c.X)...)
			continue
		}
		style := styles[pole.Mode-1]
		kept = append(kept, poleLayers(pole, style.Ink, style.Name, rows.gap, c.X)...)
	}
	c.Add(kept...)
	addFlags(&c, result, styles)
	return c
}

// orderRows lays out one row for each order, with room above the last for its densities.
type orderRows struct {
	bottom, top, gap float64
	ticks            []Tick
}

// newOrderRows reaches as far as the poles do, since a further fit has orders of its own.
func newOrderRows(orders []int, poles []ssi.Pole) orderRows {
	const mostTicks = 12
	if len(orders) == 0 {
		orders = []int{0}
	}
	lo, hi := float64(slices.Min(orders)), float64(slices.Max(orders))
	rows := orderRows{gap: max(1, (hi-lo)/float64(max(1, len(orders)-1)))}
	for _, p := range poles {
		lo, hi = min(lo, float64(p.Order)), max(hi, float64(p.Order))
	}
	rows.bottom, rows.top = lo-min(rows.gap/2, (hi-lo+rows.gap)/20), hi+rows.gap
	for i := 0; i < len(orders); i += 1 + len(orders)/mostTicks {
		rows.ticks = append(rows.ticks, Tick{float64(orders[i]), strconv.Itoa(orders[i])})
	}
	return rows
}

// poleLayers draws a pole as a dot under its density. True heights would differ a thousandfold, so a
// sharp density fills its row and a broad one is lower, within limits.
func poleLayers(pole ssi.Pole, ink Ink, fate string, rowGap float64, x Axis) []Layer {
	const (
		sharpShare         = 0.002 // of the axis: an sd of about two pixels
		lowest, highest    = 0.2, 0.8
		rejectedPx, keptPx = 4, 6
	)
	tip := fmt.Sprintf("Order %d: %s Hz, damping %s%%; %s", pole.Order,
		PlusMinus(pole.FrequencyHz, pole.FrequencySDHz), PlusMinus(100*pole.Damping, 100*pole.DampingSD), fate)
	row := float64(pole.Order)
	dot := Dots{X: []float64{pole.FrequencyHz}, Y: []float64{row}, Ink: ink, SizePx: keptPx, Tip: tip}
	if ink == Muted {
		dot.SizePx = rejectedPx
	}
	at, density := bell(pole.FrequencyHz, pole.FrequencySDHz, 15)
	if at == nil {
		return []Layer{dot}
	}
	height := rowGap * max(lowest, highest*min(1, math.Sqrt(sharpShare*(x.Max-x.Min)/pole.FrequencySDHz)))
	ridge := Band{X: at, Ink: ink, Outlined: ink != Muted}
	peak := slices.Max(density)
	for _, d := range density {
		ridge.Lo, ridge.Hi = append(ridge.Lo, row), append(ridge.Hi, row+height*d/peak)
	}
	return []Layer{ridge, dot}
}

// addFlags names the modes above the chart, and marks harmonics.
func addFlags(c *Chart, result *ssi.Result, styles []ModeStyle) {
	const closeShare = 0.035 // of the axis: nearer flags would touch on a phone
	previousHz, raised := math.Inf(-1), false
	for i, mode := range result.Modes {
		raised = !raised && mode.FrequencyHz-previousHz < closeShare*(c.X.Max-c.X.Min)
		previousHz = mode.FrequencyHz
		c.Add(Flag{X: mode.FrequencyHz, Text: styles[i].Flag, Ink: styles[i].Ink, Raised: raised})
	}
	for _, harmonic := range result.Harmonics {
		c.Add(Rule{X: harmonic.FrequencyHz, Ink: Warn, Dashed: true})
	}
	if len(result.Harmonics) > 0 {
		c.Keys = append(c.Keys, Key{"Harmonic", Warn, DashGlyph})
	}
}
