package figure

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// Sheet is a grid of charts as an SVG file of its own.
type Sheet struct {
	Title   string
	Columns int
	// Charts fill the grid row by row. The first one's HeightPx is that of all.
	Charts []Chart
	Keys   []Key
}

// The layout of a sheet, in pixels.
const (
	sheetWidth  = 1000
	sheetHead   = 62 // the title and the legend
	sheetEdge   = 14
	cellHead    = 28 // a chart's title
	cellFoot    = 48 // its x labels
	cellSide    = 16
	yLabelWidth = 46
	// letterWidth is a generous mean, for spacing the legend without measuring a font.
	letterWidth = 6.2
)

// SVG returns the file's contents.
func (s Sheet) SVG() []byte {
	plotHeight := s.Charts[0].HeightPx
	cellWidth, cellHeight := (sheetWidth-sheetEdge)/s.Columns, cellHead+plotHeight+cellFoot
	height := sheetHead + cellHeight*((len(s.Charts)+s.Columns-1)/s.Columns)

	var b bytes.Buffer
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img">`, sheetWidth, height)
	fmt.Fprintf(&b, "<title>%s</title>\n<style>%s.spare { display: none; }</style>\n", escape(s.Title), chartCSS)
	fmt.Fprintf(&b, `<rect width="100%%" height="100%%" fill="#fff"/><text class="heading" x="%d" y="24">%s</text>`+"\n", sheetEdge, escape(s.Title))
	x := float64(sheetEdge)
	for _, k := range s.Keys {
		fmt.Fprintf(&b, `<g class="%s" transform="translate(%.0f 37)">%s<text x="24" y="9">%s</text></g>`+"\n", k.Ink, x, k.Glyph, escape(k.Label))
		x += 40 + letterWidth*float64(utf8.RuneCountInString(k.Label))
	}
	for i, c := range s.Charts {
		left := cellSide
		if !c.Y.Hidden {
			left += yLabelWidth
		}
		fmt.Fprintf(&b, `<svg class="plot" x="%d" y="%d" width="%d" height="%d"><text class="heading" y="-10">%s</text>%s</svg>`+"\n",
			i%s.Columns*cellWidth+left, sheetHead+i/s.Columns*cellHeight+cellHead, cellWidth-left-cellSide, plotHeight,
			escape(c.Title), c.newPlot().draw(c.Layers))
	}
	b.WriteString("</svg>\n")
	return b.Bytes()
}
