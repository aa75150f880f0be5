package figure

import (
	"fmt"
	"strings"
)

// Layer is something drawn on a chart. Values that are not finite are left out, and break a line or a band.
type Layer interface {
	// extend widens the ranges of automatic axes so that the layer fits.
	extend(x, y *extent)
	draw(p *plot)
}

// Line joins points.
type Line struct {
	X, Y         []float64
	Ink          Ink
	Dashed, Thin bool
}

func (l Line) extend(x, y *extent) { x.add(l.X...); y.add(l.Y...) }

func (l Line) draw(p *plot) {
	var path strings.Builder
	runs(func(from, to int) {
		path.WriteByte('M')
		for i := from; i < to; i++ {
			path.WriteString(p.point(l.X[i], l.Y[i]) + " ")
		}
	}, l.X, l.Y)
	class := "line"
	if l.Dashed {
		class += " dashed"
	}
	if l.Thin {
		class += " thin"
	}
	p.mark(class, l.Ink, "", path.String(), "")
}

// Band shades the area between two curves.
type Band struct {
	X, Lo, Hi []float64
	Ink       Ink
	Outlined  bool
	Tip       string
}

func (b Band) extend(x, y *extent) { x.add(b.X...); y.add(b.Lo...); y.add(b.Hi...) }

func (b Band) draw(p *plot) {
	var path strings.Builder
	runs(func(from, to int) {
		path.WriteByte('M')
		for i := from; i < to; i++ {
			path.WriteString(p.point(b.X[i], b.Hi[i]) + " ")
		}
		for i := to - 1; i >= from; i-- {
			if level := i > from && i < to-1 && b.Lo[i-1] == b.Lo[i] && b.Lo[i+1] == b.Lo[i]; !level {
				path.WriteString(p.point(b.X[i], b.Lo[i]) + " ")
			}
		}
		path.WriteByte('z')
	}, b.X, b.Lo, b.Hi)
	class := "area"
	if b.Outlined {
		class += " outlined"
	}
	p.mark(class, b.Ink, "", path.String(), b.Tip)
}

// Dots marks points.
type Dots struct {
	X, Y   []float64
	Ink    Ink
	SizePx float64
	Faint  bool
	Tip    string
}

func (d Dots) extend(x, y *extent) { x.add(d.X...); y.add(d.Y...) }

// A dot is the round cap of a stroke with next to no length, which stays round when the box is stretched.
func (d Dots) draw(p *plot) {
	var path strings.Builder
	runs(func(from, to int) {
		for i := from; i < to; i++ {
			path.WriteString("M" + p.point(d.X[i], d.Y[i]) + "h.1")
		}
	}, d.X, d.Y)
	class := "dots"
	if d.Faint {
		class += " faint"
	}
	p.mark(class, d.Ink, fmt.Sprintf(` stroke-width="%g"`, d.SizePx), path.String(), d.Tip)
}

// Whiskers draws an upright interval at each X.
type Whiskers struct {
	X, Lo, Hi []float64
	Ink       Ink
	WidthPx   float64
}

func (w Whiskers) extend(x, y *extent) { x.add(w.X...); y.add(w.Lo...); y.add(w.Hi...) }

func (w Whiskers) draw(p *plot) {
	var path strings.Builder
	runs(func(from, to int) {
		for i := from; i < to; i++ {
			fmt.Fprintf(&path, "M%sV%d", p.point(w.X[i], w.Lo[i]), p.boxY(w.Hi[i]))
		}
	}, w.X, w.Lo, w.Hi)
	p.mark("whiskers", w.Ink, fmt.Sprintf(` stroke-width="%g"`, w.WidthPx), path.String(), "")
}

// Span shades a stretch of the x axis, and does not widen it.
type Span struct {
	From, To float64
	Ink      Ink
	Tip      string
}

func (Span) extend(_, _ *extent) {}

func (s Span) draw(p *plot) {
	const narrowest = boxWidth / 500 // so that a short span still shows
	from, to := max(p.boxX(s.From), 0), min(p.boxX(s.To), boxWidth)
	if !finite(s.From+s.To) || to < from {
		return
	}
	from = min(from, to-narrowest)
	p.mark("span", s.Ink, "", fmt.Sprintf("M%d 0H%dV%dH%dz", from, to, boxHeight, from), s.Tip)
}

// Rule is an upright line across the plot.
type Rule struct {
	X      float64
	Ink    Ink
	Dashed bool
}

func (r Rule) extend(x, _ *extent) { x.add(r.X) }

func (r Rule) draw(p *plot) {
	Line{X: []float64{r.X, r.X}, Y: []float64{p.y.Min, p.y.Max}, Ink: r.Ink, Dashed: r.Dashed, Thin: true}.draw(p)
}

// Flag is a short text just above the plot, centred on X.
type Flag struct {
	X    float64
	Text string
	Ink  Ink
	// Raised lifts it by a line, clear of a neighbour.
	Raised bool
}

func (Flag) extend(_, _ *extent) {}

func (f Flag) draw(p *plot) {
	share := p.x.share(f.X)
	if !(share >= 0 && share <= 1) {
		return
	}
	y := -4
	if f.Raised {
		y = -15
	}
	fmt.Fprintf(&p.notes, `<text class="mid flag %s" x="%.2f%%" y="%d">%s</text>`, f.Ink, 100*share, y, escape(f.Text))
}
