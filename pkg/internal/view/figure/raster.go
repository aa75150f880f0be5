package figure

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
)

// shades is how many the eye tells apart. More would only make the picture's file larger.
const shades = 24

// Raster fills a rectangle with cells, dark for low values and light for high ones. A page must allow images from data: URLs.
type Raster struct {
	Left, Right, Bottom, Top float64
	// Columns run from left to right, each from the bottom up. What is missing or not finite stays clear.
	Columns [][]float64
}

func (r Raster) extend(x, y *extent) { x.add(r.Left, r.Right); y.add(r.Bottom, r.Top) }

func (r Raster) draw(p *plot) {
	var values []float64
	rows := 0
	for _, column := range r.Columns {
		values, rows = append(values, column...), max(rows, len(column))
	}
	if values = slices.DeleteFunc(values, func(v float64) bool { return !finite(v) }); len(values) == 0 {
		return
	}
	// The lowest tenth is noise, and a few very high cells must not darken the rest.
	slices.Sort(values)
	dark, light := values[len(values)/10], values[len(values)*995/1000]
	picture := image.NewPaletted(image.Rect(0, 0, len(r.Columns), rows), rasterPalette())
	for x, column := range r.Columns {
		for y, v := range column {
			if finite(v) {
				share := max(0, min(1, (v-dark)/max(light-dark, 1/vast)))
				picture.SetColorIndex(x, rows-1-y, 1+uint8(math.Round(share*(shades-1))))
			}
		}
	}
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // it has a cell, and a bytes.Buffer never fails
	left, top := p.boxX(r.Left), p.boxY(r.Top)
	fmt.Fprintf(&p.marks, `<image class="raster" x="%d" y="%d" width="%d" height="%d" preserveAspectRatio="none" href="data:image/png;base64,%s"/>`,
		left, top, p.boxX(r.Right)-left, p.boxY(r.Bottom)-top, base64.StdEncoding.EncodeToString(file.Bytes()))
}

// rasterPalette is clear, then slate from dark to light, on which every Series shows.
func rasterPalette() color.Palette {
	palette := color.Palette{color.Transparent}
	for i := range shades {
		mix := func(dark, light int) uint8 { return uint8(dark + (light-dark)*i/(shades-1)) }
		palette = append(palette, color.RGBA{mix(0x0c, 0xf4), mix(0x16, 0xf7), mix(0x26, 0xfb), 0xff})
	}
	return palette
}
