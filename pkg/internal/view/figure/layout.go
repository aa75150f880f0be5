package figure

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor"
)

const (
	// negligible is the share of a structure's length below which a width or a height is taken for none.
	negligible = 0.002
	// squareRadians is how near to x or y a structure must run to be drawn along that axis. Sensors that
	// alternate between the two edges of a deck turn its apparent axis by a few degrees.
	squareRadians = 10 * math.Pi / 180
)

// vector is a position or a motion along the structure's plan, across it, and up.
type vector [3]float64

// spot is a place on the drawing.
type spot struct{ x, y float64 }

func (s spot) plus(factor float64, step spot) spot {
	return spot{s.x + factor*step.x, s.y + factor*step.y}
}

// Layout is a structure as its sensors outline it. It is a sketch, not to scale: a deck's width is stretched
// so that torsion shows, and the supports are not known.
type Layout struct {
	stations []station
	// links join neighbouring stations by their indices, and ties do so from one row of stations to another.
	links, ties [][2]int
	view        projection
}

// station is a position that has one or more sensors.
type station struct {
	at      vector
	spot    spot
	sensors []placedSensor
}

type placedSensor struct {
	channel string
	// index is its element of a shape, and step where the station goes if that element is 1.
	index int
	step  spot
	scale float64
}

// projection gives, for each of the three directions, where the structure's whole extent in it leads on the
// drawing, and where a shape's largest motion in it leads.
type projection struct {
	extent, motion [3]spot
	// free is the direction taken for a sensor that has none.
	free     vector
	x        Axis
	heightPx int
	upright  bool
}

var (
	deckView = projection{
		extent: [3]spot{{1, 0}, {0.07, 0.8}, {0, 1.5}}, motion: [3]spot{{0.04, 0}, {0.035, 0.4}, {0, 0.6}},
		free: vector{0, 0, 1}, x: Axis{Min: -0.06, Max: 1.13}, heightPx: 110,
	}
	towerView = projection{
		extent: [3]spot{{0.2, 0}, {0.09, 0.06}, {0, 1}}, motion: [3]spot{{0.18, 0}, {0.09, 0.06}, {0, 0.06}},
		free: vector{1, 0, 0}, x: Axis{Min: -0.45, Max: 0.65}, heightPx: 220, upright: true,
	}
)

// NewLayout places the channels that have a position. It returns nil unless they stand in at least two places.
func NewLayout(channels []string, sensors map[string]monitor.Sensor) *Layout {
	var l Layout
	for i, channel := range channels {
		sensor := sensors[channel]
		if sensor.At == nil {
			continue
		}
		k := slices.IndexFunc(l.stations, func(s station) bool { return s.at == *sensor.At })
		if k < 0 {
			k, l.stations = len(l.stations), append(l.stations, station{at: *sensor.At})
		}
		l.stations[k].sensors = append(l.stations[k].sensors, placedSensor{channel: channel, index: i, scale: cmp.Or(sensor.Scale, 1)})
	}
	if len(l.stations) < 2 {
		return nil
	}
	bearing := l.bearing()
	for i := range l.stations {
		l.stations[i].at = l.stations[i].at.turned(bearing)
	}
	l.project()
	for _, s := range l.stations {
		for i, sensor := range s.sensors {
			direction := l.view.free
			if given := sensors[sensor.channel].Direction; given != "" {
				direction = unitVector(given).turned(bearing)
			}
			for axis, share := range direction {
				s.sensors[i].step = s.sensors[i].step.plus(share, l.view.motion[axis])
			}
		}
	}
	l.link()
	return &l
}

// unitVector reads x, y, z, -x, -y or -z.
func unitVector(direction string) (v vector) {
	name, negative := strings.CutPrefix(direction, "-")
	if axis := strings.Index("xyz", name); axis >= 0 {
		if v[axis] = 1; negative {
			v[axis] = -1
		}
	}
	return v
}

func (v vector) turned(bearing float64) vector {
	sin, cos := math.Sincos(bearing)
	return vector{v[0]*cos + v[1]*sin, v[1]*cos - v[0]*sin, v[2]}
}

// bearing is the angle from x of the stations' principal axis in plan, so that map coordinates serve too.
func (l *Layout) bearing() float64 {
	var meanX, meanY, xx, xy, yy float64
	for _, s := range l.stations {
		meanX, meanY = meanX+s.at[0]/float64(len(l.stations)), meanY+s.at[1]/float64(len(l.stations))
	}
	for _, s := range l.stations {
		x, y := s.at[0]-meanX, s.at[1]-meanY
		xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
	}
	switch angle := math.Atan2(2*xy, xx-yy) / 2; {
	case math.Abs(angle) < squareRadians && l.spread(0, 1):
		return 0
	case math.Abs(angle) > math.Pi/2-squareRadians && l.spread(1, 0):
		return math.Pi / 2
	default:
		return angle
	}
}

// spread tells whether the stations keep to rows along one axis, as they do if some share their other coordinate.
func (l *Layout) spread(along, across int) bool {
	for i, a := range l.stations {
		if slices.ContainsFunc(l.stations[:i], func(b station) bool { return a.at[across] == b.at[across] && a.at[along] != b.at[along] }) {
			return true
		}
	}
	return false
}

// project chooses the view, and rescales each direction to the share of its extent that the drawing gives it.
func (l *Layout) project() {
	// A direction gets its whole room once it is this share of the length: any deck's width, but only a pylon's height.
	fullAt := vector{negligible, 10 * negligible, 0.3}
	var lo, size vector
	for axis := range lo {
		e := emptyExtent()
		for _, s := range l.stations {
			e.add(s.at[axis])
		}
		lo[axis], size[axis] = e.lo, e.hi-e.lo
	}
	if l.view = deckView; size[2] > size[0] {
		l.view, fullAt = towerView, vector{0.1, 0.1, negligible}
	}
	length := slices.Max(size[:])
	for i := range l.stations {
		s := &l.stations[i]
		for axis := range s.at {
			if s.at[axis] = (s.at[axis] - lo[axis]) / max(size[axis], fullAt[axis]*length); size[axis] < negligible*length {
				s.at[axis] = 0
			}
			s.spot = s.spot.plus(s.at[axis], l.view.extent[axis])
		}
	}
}

// link joins two stations unless a third is nearer to both: the relative neighbourhood graph, which makes
// a chain of a row and a grid of several.
func (l *Layout) link() {
	// Across the structure counts for half of its length, so that each edge of a deck keeps to itself.
	weights := vector{1, 0.5, 0.5}
	if l.view.upright {
		weights = vector{0.5, 0.5, 1}
	}
	apart := func(a, b station) (squared float64) {
		for axis, weight := range weights {
			squared += math.Pow(weight*(a.at[axis]-b.at[axis]), 2)
		}
		return squared
	}
	const rounding, wholeWidth = 1 - 1e-9, 0.9
	for i, a := range l.stations {
		for j, b := range l.stations[:i] {
			between := func(c station) bool { return max(apart(a, c), apart(b, c)) < rounding*apart(a, b) }
			if slices.ContainsFunc(l.stations, between) {
				continue
			}
			if !l.view.upright && len(l.stations) > 3 && math.Abs(a.at[1]-b.at[1]) > wholeWidth {
				l.ties = append(l.ties, [2]int{j, i})
			} else {
				l.links = append(l.links, [2]int{j, i})
			}
		}
	}
}
