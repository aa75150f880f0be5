package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/modald/modald/pkg/ssi"
)

// ShapeKeys is the legend of Shape.
func ShapeKeys() []Key {
	return []Key{{"Real part, with its 95% interval", Series(0), DotGlyph}, {"Imaginary part", Muted, DotGlyph}}
}

// Shape draws one of a result's mode shapes, channel by channel, with 95% intervals. A channel that was
// left out of the fit has no point.
func Shape(result *ssi.Result, mode ssi.Mode, ink Ink) Chart {
	c := ShapeAxes(result.Channels)
	var x, re, im, lo, hi, imLo, imHi []float64
	var dots []Layer
	for i, channel := range result.Channels {
		r, sd := mode.ShapeRe[i], mode.ShapeSD[i]
		if slices.ContainsFunc(result.Faults, func(f ssi.Fault) bool { return f.LeftOut && f.Channel == channel }) {
			r = math.NaN()
		}
		x, re, lo, hi = append(x, float64(i)), append(re, r), append(lo, r-Z95*sd), append(hi, r+Z95*sd)
		m := mode.ShapeIm[i] + 0*r // NaN where r is
		im, imLo, imHi = append(im, m), append(imLo, m-Z95*mode.ShapeImSD[i]), append(imHi, m+Z95*mode.ShapeImSD[i])
		tip := fmt.Sprintf("%s: real %s, imaginary %s", channel, PlusMinus(r, sd), PlusMinus(m, mode.ShapeImSD[i]))
		dots = append(dots, Dots{X: x[i:], Y: re[i:], Ink: ink, SizePx: 5.5, Tip: tip})
	}
	c.Add(Whiskers{X: x, Lo: imLo, Hi: imHi, Ink: Muted, WidthPx: 3}, Dots{X: x, Y: im, Ink: Muted, SizePx: 3.5})
	c.Add(Whiskers{X: x, Lo: lo, Hi: hi, Ink: ink, WidthPx: 9}, Line{X: x, Y: re, Ink: ink})
	c.Add(dots...)
	return c
}

// ShapeAxes returns an empty chart for shapes, in which channel i stands at x = i.
func ShapeAxes(channels []string) Chart {
	const (
		mostLabels   = 12
		longestLabel = 12
		reach        = 1.25 // a shape's largest element is 1
	)
	c := Chart{
		Title:    "Mode shape",
		X:        Axis{Min: -0.5, Max: float64(len(channels)) - 0.5},
		Y:        Axis{Min: -reach, Max: reach, Ticks: []Tick{{-1, "−1"}, {0, "0"}, {1, "1"}}},
		HeightPx: 110,
	}
	for i := 0; i < len(channels); i += 1 + (len(channels)-1)/mostLabels {
		label := []rune(channels[i])
		if len(label) > longestLabel { // names tend to differ at their ends
			label = slices.Concat(label[:longestLabel/2-1], []rune("…"), label[len(label)-longestLabel/2:])
		}
		c.X.Ticks = append(c.X.Ticks, Tick{float64(i), string(label)})
	}
	return c
}
