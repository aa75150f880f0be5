package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// ModeKeys is the legend of Layout.Mode, with or without a usual shape.
func ModeKeys(usual bool) []Key {
	if !usual {
		return []Key{{"Mode shape", Series(0), LineGlyph}, {"At rest", Muted, LineGlyph}}
	}
	return []Key{{"Present shape", Series(0), LineGlyph}, {"Usual shape", Plain, DashGlyph}, {"At rest", Muted, LineGlyph}}
}

// Mode draws the structure swinging in a shape, and in the usual one beside it unless that is nil. A shape has
// an element for each of the layout's channels, in the units of the samples as they were sent. It needs no script,
// and stands still on paper.
func (l *Layout) Mode(title string, shape, usual []float64, ink Ink) Chart {
	c := l.atRest(title)
	largest := max(l.largest(shape), l.largest(usual))
	if largest == 0 {
		return c
	}
	if usual != nil {
		c.Add(swing{l, l.motions(usual, largest), Plain, true})
	}
	c.Add(swing{l, l.motions(shape, largest), ink, false})
	return c
}

// Mark is a disc on a channel's sensor.
type Mark struct {
	Channel string
	// Weight runs from 0 to 1, and sets the disc's area.
	Weight float64
	Ink    Ink
	Tip    string
}

// Marked draws the structure at rest with discs on it. Of a station's marks the first is drawn, and named
// if there is room beside those named before it.
func (l *Layout) Marked(title string, marks []Mark) Chart {
	const leastPx, mostPx = 7, 30
	c := l.atRest(title)
	var marked, named []spot
	for _, mark := range marks {
		i := slices.IndexFunc(l.stations, func(s station) bool {
			return slices.ContainsFunc(s.sensors, func(p placedSensor) bool { return p.channel == mark.Channel })
		})
		if i < 0 || slices.Contains(marked, l.stations[i].spot) {
			continue
		}
		at, sizePx := l.stations[i].spot, max(leastPx, math.Round(mostPx*math.Sqrt(max(0, mark.Weight))))
		marked = append(marked, at)
		c.Add(Dots{X: []float64{at.x}, Y: []float64{at.y}, Ink: mark.Ink, SizePx: sizePx, Tip: mark.Tip})
		if !slices.ContainsFunc(named, func(other spot) bool { return l.crowded(at, other, mark.Channel) }) {
			named = append(named, at)
			c.Add(label{at, mark.Channel, sizePx / 2, l.view.upright})
		}
	}
	return c
}

// crowded tells whether a name at one spot would touch that at another on a phone.
func (l *Layout) crowded(a, b spot, name string) bool {
	const letter, deckLine, towerLine = 0.022, 0.3, 0.07 // in units of the drawing
	if l.view.upright {
		return math.Abs(a.y-b.y) < towerLine
	}
	return math.Abs(a.y-b.y) < deckLine && math.Abs(a.x-b.x) < letter*float64(len(name)+1)
}

// atRest has room for the largest motion, so that all drawings of a structure have one scale.
func (l *Layout) atRest(title string) Chart {
	rest, height := Line{Ink: Muted + " faint", Thin: true}, emptyExtent()
	for _, link := range slices.Concat(l.links, l.ties) {
		a, b := l.stations[link[0]].spot, l.stations[link[1]].spot
		rest.X, rest.Y = append(rest.X, a.x, b.x, math.NaN()), append(rest.Y, a.y, b.y, math.NaN())
		height.add(a.y, b.y)
	}
	room := 1.2 * l.view.motion[2].y
	c := Chart{Title: title, X: l.view.x, Y: Axis{Min: height.lo - room, Max: height.hi + room, Hidden: true}, HeightPx: l.view.heightPx}
	c.X.Hidden = true
	c.Add(rest)
	return c
}

// largest is the size of the largest motion of a station, in the sensors' units.
func (l *Layout) largest(shape []float64) (largest float64) {
	for _, s := range l.stations {
		size := 0.0
		for _, sensor := range s.sensors {
			size = math.Hypot(size, sensor.reading(shape))
		}
		largest = max(largest, size)
	}
	return largest
}

func (p placedSensor) reading(shape []float64) float64 {
	if p.index >= len(shape) || !finite(shape[p.index]*p.scale) {
		return 0
	}
	return shape[p.index] * p.scale
}

// motions returns how far each station goes on the drawing. One whose channels were all left out of the fit,
// which a shape marks with zero, is NaN.
func (l *Layout) motions(shape []float64, largest float64) []spot {
	motions := make([]spot, len(l.stations))
	for i, s := range l.stations {
		for _, sensor := range s.sensors {
			motions[i] = motions[i].plus(sensor.reading(shape)/largest, sensor.step)
		}
		if motions[i] == (spot{}) {
			motions[i].x = math.NaN()
		}
	}
	return motions
}

// swing is the structure moving to and fro.
type swing struct {
	layout  *Layout
	motions []spot
	ink     Ink
	usual   bool
}

func (swing) extend(_, _ *extent) {}

func (s swing) draw(p *plot) {
	if s.usual {
		s.animate(p, `class="line thin dashed %s %s"`, s.members(s.layout.links))
		return
	}
	s.animate(p, `class="line across %s %s"`, s.members(s.layout.ties))
	s.animate(p, `class="line %s %s"`, s.members(s.layout.links))
	s.animate(p, `class="dots %s %s" stroke-width="5.5"`, s.joints)
}

// animate draws a path twice, moving and still, for the style sheet to choose between.
func (s swing) animate(p *plot, attributes string, path func(*plot, float64) string) {
	const sine = ".37 0 .63 1" // the cubic Bézier curve nearest to half a cosine
	to, fro := path(p, 1), path(p, -1)
	if to == "" {
		return
	}
	fmt.Fprintf(&p.marks, `<path %s d="%s"/>`, fmt.Sprintf(attributes, "still", s.ink), to)
	fmt.Fprintf(&p.marks, `<path %s d="%s"><animate attributeName="d" dur="2.4s" repeatCount="indefinite" values="%[2]s;%s;%[2]s" `+
		`calcMode="spline" keyTimes="0;.5;1" keySplines="%[4]s;%[4]s"/></path>`, fmt.Sprintf(attributes, "moving", s.ink), to, fro, sine)
}

func (s swing) point(p *plot, station int, phase float64) (point string, known bool) {
	at := s.layout.stations[station].spot.plus(phase, s.motions[station])
	return p.point(at.x, at.y), finite(at.x)
}

func (s swing) members(links [][2]int) func(*plot, float64) string {
	return func(p *plot, phase float64) string {
		var path strings.Builder
		for _, link := range links {
			from, fromKnown := s.point(p, link[0], phase)
			if to, known := s.point(p, link[1], phase); known && fromKnown {
				path.WriteString("M" + from + " " + to)
			}
		}
		return path.String()
	}
}

func (s swing) joints(p *plot, phase float64) string {
	var path strings.Builder
	for i := range s.motions {
		if at, known := s.point(p, i, phase); known {
			path.WriteString("M" + at + "h.1")
		}
	}
	return path.String()
}

// label is a name under a spot, or to the right of it.
type label struct {
	at      spot
	text    string
	clearPx float64
	beside  bool
}

func (label) extend(_, _ *extent) {}

func (l label) draw(p *plot) {
	place := fmt.Sprintf(`class="mid halo" dy="%g"`, l.clearPx+13)
	if l.beside {
		place = fmt.Sprintf(`class="halo" dx="%g" dy="4"`, l.clearPx+6)
	}
	fmt.Fprintf(&p.notes, `<text %s x="%.2f%%" y="%.2f%%">%s</text>`, place, 100*p.x.share(l.at.x), 100*(1-p.y.share(l.at.y)), escape(l.text))
}
