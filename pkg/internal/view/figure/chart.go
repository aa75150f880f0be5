// Package figure draws the charts of the report, the status page and the studies as SVG, and holds the
// style sheet that they share.
//
// It writes SVG itself because gonum/plot's does not suit a page. That has a fixed size, so its text
// shrinks past reading on a phone; it styles each element inline, which a strict content security policy
// forbids; and it has no classes or tooltips. Here text is placed in percent of the plot and only the
// marks are stretched, so one drawing is crisp at every width.
package figure

import (
	"encoding/xml"
	"fmt"
	"html/template"
	"strings"
)

// Chart is one pair of axes and what is drawn on them, first layer lowest.
type Chart struct {
	// Title is read out by screen readers, and heads the chart in a Sheet.
	Title  string
	X, Y   Axis
	Layers []Layer
	Keys   []Key
	// HeightPx is the height of the plot on a page, without its labels. The width is that of the page.
	HeightPx int
}

// Key is one entry of a legend.
type Key struct {
	Label string
	Ink   Ink
	Glyph Glyph
}

// Glyph is the sample of a mark that a Key shows.
type Glyph string

// The glyphs, as SVG in a box of 18 by 10 pixels.
const (
	LineGlyph    Glyph = `<path class="line" d="M0 5h18"/>`
	DashGlyph    Glyph = `<path class="line dashed" d="M0 5h18"/>`
	AreaGlyph    Glyph = `<path class="area" d="M0 0h18v10H0z"/>`
	WhiskerGlyph Glyph = `<path class="whiskers" stroke-width="2" d="M5 2v6M9 0v10M13 3v6"/>`
	DotGlyph     Glyph = `<path class="dots" stroke-width="6" d="M9 5h.01"/>`
)

// Add puts layers on top of those that the chart has.
func (c *Chart) Add(layers ...Layer) { c.Layers = append(c.Layers, layers...) }

// HTML returns the chart for a page that includes CSS. All text in it is escaped.
func (c Chart) HTML() template.HTML {
	p := c.newPlot()
	class := "chart"
	if c.Y.Hidden {
		class += " no-y"
	}
	if c.X.Hidden {
		class += " no-x"
	}
	if p.x.slanted() {
		class += " slanted"
	}
	var b strings.Builder
	fmt.Fprintf(&b, `<div class="%s"><svg class="plot" width="100%%" height="%d" role="img" aria-label="%s"%s>%s</svg></div>`,
		class, c.HeightPx, escape(c.Title), p.x.attribute("x")+p.y.attribute("y"), p.draw(c.Layers))
	b.WriteString(string(Legend(c.Keys)))
	return template.HTML(b.String())
}

// Legend returns keys as a list, for charts that share one.
func Legend(keys []Key) template.HTML {
	if len(keys) == 0 {
		return ""
	}
	var b strings.Builder
	b.WriteString(`<ul class="legend">`)
	for _, k := range keys {
		fmt.Fprintf(&b, `<li><svg class="%s" width="18" height="10" aria-hidden="true">%s</svg>%s</li>`, k.Ink, k.Glyph, escape(k.Label))
	}
	b.WriteString(`</ul>`)
	return template.HTML(b.String())
}

func (c Chart) newPlot() *plot {
	x, y := emptyExtent(), emptyExtent()
	for _, l := range c.Layers {
		l.extend(&x, &y)
	}
	return &plot{x: newScale(c.X, x, xTickCount), y: newScale(c.Y, y, yTickCount(c.HeightPx))}
}

// escape makes text safe in HTML and XML, in elements and attributes alike.
func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a strings.Builder never fails
	return b.String()
}
