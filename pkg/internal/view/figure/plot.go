package figure

import (
	"fmt"
	"math"
	"strings"
)

// Marks are drawn in whole units of a box that is stretched over the plot. It is finer than any screen.
const (
	boxWidth  = 4000
	boxHeight = 1000
)

// plot is a chart being drawn. Marks are stretched and clipped to the plot; notes are neither.
type plot struct {
	x, y         scale
	marks, notes strings.Builder
}

// draw returns the contents of an svg element that is as large as the plot and lets its labels overflow.
func (p *plot) draw(layers []Layer) string {
	for _, l := range layers {
		l.draw(p)
	}
	var b strings.Builder
	p.drawY(&b)
	p.drawX(&b)
	fmt.Fprintf(&b, `<svg width="100%%" height="100%%" viewBox="0 0 %d %d" preserveAspectRatio="none">%s</svg>%s`,
		boxWidth, boxHeight, p.marks.String(), p.notes.String())
	return b.String()
}

func (p *plot) drawY(b *strings.Builder) {
	if p.y.Hidden {
		return
	}
	for _, t := range p.y.Ticks {
		at := 100 * (1 - p.y.share(t.Value))
		fmt.Fprintf(b, `<line class="grid" x2="100%%" y1="%.2f%%" y2="%.2[1]f%%"/><text class="end" x="-7" y="%.2[1]f%%" dy="4">%s</text>`,
			at, escape(t.Label))
	}
	if p.y.Label != "" {
		fmt.Fprintf(b, `<svg class="spill" y="50%%"><text class="mid name" transform="rotate(-90)" y="-46">%s</text></svg>`, escape(p.y.Label))
	}
}

func (p *plot) drawX(b *strings.Builder) {
	if p.x.Hidden {
		return
	}
	b.WriteString(`<line class="axis" x2="100%" y1="100%" y2="100%"/>`)
	slanted := p.x.slanted()
	for i, t := range p.x.Ticks {
		at := 100 * p.x.share(t.Value)
		fmt.Fprintf(b, `<svg class="spill" x="%.2f%%" y="100%%"><line class="axis" y2="4"/>`, at)
		switch {
		case slanted:
			fmt.Fprintf(b, `<text class="end" transform="translate(4 13)rotate(-40)">%s</text>`, escape(t.Label))
		case i%2 == 1 && p.x.crowded():
			fmt.Fprintf(b, `<text class="mid spare" y="17">%s</text>`, escape(t.Label))
		default:
			fmt.Fprintf(b, `<text class="mid" y="17">%s</text>`, escape(t.Label))
		}
		b.WriteString(`</svg>`)
	}
	if p.x.Label != "" {
		fmt.Fprintf(b, `<text class="mid name" x="50%%" y="100%%" dy="34">%s</text>`, escape(p.x.Label))
	}
}

// mark adds a path, unless it is empty.
func (p *plot) mark(class string, ink Ink, attributes, path, tip string) {
	if path == "" {
		return
	}
	fmt.Fprintf(&p.marks, `<path class="%s %s"%s d="%s"`, class, ink, attributes, path)
	if tip == "" {
		p.marks.WriteString(`/>`)
		return
	}
	fmt.Fprintf(&p.marks, `><title>%s</title></path>`, escape(tip))
}

// point returns a place in the box as "x y".
func (p *plot) point(x, y float64) string {
	return fmt.Sprintf("%d %d", p.boxX(x), p.boxY(y))
}

func (p *plot) boxX(x float64) int { return units(p.x.share(x), boxWidth) }
func (p *plot) boxY(y float64) int { return units(1-p.y.share(y), boxHeight) }

// units turns a share of the plot into units of the box. What lies far outside is drawn nearer, since
// browsers drop paths with huge coordinates.
func units(share float64, size int) int {
	const farthest = 20
	return int(math.Round(max(-farthest, min(farthest, share)) * float64(size)))
}

// runs calls visit for each stretch [from, to) in which every column is finite.
func runs(visit func(from, to int), columns ...[]float64) {
	n := len(columns[0])
	for _, c := range columns {
		n = min(n, len(c))
	}
	from := 0
	for i := 0; i <= n; i++ {
		whole := i < n
		for _, c := range columns {
			whole = whole && finite(c[i])
		}
		if whole {
			continue
		}
		if i > from {
			visit(from, i)
		}
		from = i + 1
	}
}

// vast is beyond any measurement, and leaves room for arithmetic.
const vast = 1e100

// finite is false for NaN, and for what is as good as infinite.
func finite(v float64) bool { return math.Abs(v) < vast }
