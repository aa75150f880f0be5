// Package shape keeps each mode's usual and present shape, and says what a difference between them means: that a
// sensor has changed, or where the structure has.
package shape

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/monitor/track"
)

const (
	// latestShapes is how many shapes the median is taken of. Two of them may be wrong.
	latestShapes = 5
	// presentMemory is the most windows that the present shape is a mean of.
	presentMemory = 48
	// usualMemory is so long that the usual shape is the mean of all healthy windows.
	usualMemory = 1 << 18
	// leastShapes is how many windows make a shape, or one channel of it, known.
	leastShapes = 8
	// A shape whose squared distance from the median of the latest is over strayFactor times the usual is not averaged.
	strayFactor = 9
	// leastScatter is the least sd of an element of a unit shape that is believed.
	leastScatter = 0.001
)

// Shapes holds those of one structure. The zero value has none.
type Shapes struct {
	// Modes has the same places as the tracks.
	Modes []*mode `cbor:"modes"`
	// Change is how the sensors seem to have changed, or nil. Misfit adds up the windows in a row that have found it,
	// and Doubts counts those since that have not.
	Change *Change `cbor:"change"`
	Misfit float64 `cbor:"misfit"`
	Doubts int     `cbor:"doubts"`
}

// mode holds one track's shapes, all of about unit length.
type mode struct {
	// Elements has the usual shape by channel, and Plane the same for a shape that rotates.
	Elements []element   `cbor:"elements"`
	Plane    track.Shape `cbor:"plane"`
	// Latest holds the shapes as they were measured, the newest last.
	Latest []track.Vector `cbor:"latest"`
	// Present is the mean of the latest Count shapes, corrected for a change of the sensors.
	Present track.Vector `cbor:"present"`
	Count   int          `cbor:"count"`
	// Stale counts the windows since the latest shape.
	Stale int `cbor:"stale"`
}

// element is what is usual for one channel of a shape.
type element struct {
	Count int     `cbor:"count"`
	Mean  float64 `cbor:"mean"`
	// Scatter is the variance of single windows about Mean, and Wander that of the present shape.
	Scatter float64 `cbor:"scatter"`
	Wander  float64 `cbor:"wander"`
}

func (s *Shapes) mode(place int) *mode {
	for len(s.Modes) <= place {
		s.Modes = append(s.Modes, &mode{})
	}
	return s.Modes[place]
}

// usual has NaN for a channel that has had fewer than the given number of windows.
func (m *mode) usual(least int) track.Vector {
	usual := make(track.Vector, len(m.Elements))
	for i, e := range m.Elements {
		if usual[i] = e.Mean; e.Count < least {
			usual[i] = math.NaN()
		}
	}
	return usual
}

// fitted returns v scaled to lie nearest to target over the channels that both have, or nil if it cannot be.
func fitted(v, target track.Vector) track.Vector {
	var cross, own, theirs float64
	for i := range min(len(v), len(target)) {
		if product := v[i] * target[i]; !math.IsNaN(product) {
			cross, own, theirs = cross+product, own+v[i]*v[i], theirs+target[i]*target[i]
		}
	}
	if !(own > 0 && theirs > 0) {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(v)), math.Copysign(math.Sqrt(theirs/own), cross), v)
}

// median is that of the latest shapes, channel by channel, or nil if there are too few.
func (m *mode) median() track.Vector {
	if len(m.Latest) <= latestShapes/2 {
		return nil
	}
	median := make(track.Vector, len(m.Latest[len(m.Latest)-1]))
	values := make([]float64, 0, latestShapes)
	for i := range median {
		values = values[:0]
		for _, v := range m.Latest {
			if i < len(v) && !math.IsNaN(v[i]) {
				values = append(values, v[i])
			}
		}
		slices.Sort(values)
		median[i] = math.NaN()
		if n := len(values); n > latestShapes/2 {
			median[i] = (values[(n-1)/2] + values[n/2]) / 2
		}
	}
	return median
}

// Add takes a track's shape as it was measured. It returns its MAC with the usual one, once corrected for any
// change of the sensors, or NaN if that cannot be told. With learn it adds to what is usual.
func (s *Shapes) Add(place int, measured track.Vector, learn bool) (mac float64) {
	if measured == nil {
		return math.NaN()
	}
	m := s.mode(place)
	m.Stale = 0
	for i, earlier := range m.Latest {
		if turned := fitted(earlier, measured); turned != nil {
			m.Latest[i] = turned
		}
	}
	m.Latest = append(m.Latest[max(len(m.Latest)+1-latestShapes, 0):], measured)

	v := s.Change.Undo(measured)
	mac, usual := m.mac(v), m.usual(1)
	if len(usual) > 0 {
		if v = fitted(v, usual); v == nil {
			return mac
		}
	}
	middle := fitted(s.Change.Undo(m.median()), v)
	stray := middle != nil && m.far(v, middle)
	if !stray {
		m.average(v)
	}
	// A shape that has begun to change is not learned, even before any rule has noticed.
	if learn && s.Change == nil && (m.Plane.Planar() || !stray && !m.far(v, usual)) {
		m.learn(v)
	}
	return mac
}

func (m *mode) mac(v track.Vector) float64 {
	reference := &m.Plane
	if !reference.Planar() {
		usual := m.usual(leastShapes)
		reference = &track.Shape{Axes: [2][]float64{usual, make([]float64, len(usual))}}
		for _, x := range usual {
			reference.Known = append(reference.Known, !math.IsNaN(x))
		}
	}
	if mac, ok := reference.MAC(v); ok {
		return mac
	}
	return math.NaN()
}

// far tells whether two shapes differ by much more than the usual scatter.
func (m *mode) far(a, b track.Vector) bool {
	var distance, scatter float64
	for i := range min(len(a), len(b), len(m.Elements)) {
		if d, e := a[i]-b[i], m.Elements[i]; !math.IsNaN(d) && e.Count >= 2*leastShapes {
			distance, scatter = distance+d*d, scatter+e.Scatter+leastScatter*leastScatter
		}
	}
	return distance > strayFactor*scatter
}

func (m *mode) average(v track.Vector) {
	m.Count = min(m.Count+1, presentMemory)
	for i, x := range v {
		switch {
		case i == len(m.Present):
			m.Present = append(m.Present, x)
		case math.IsNaN(m.Present[i]) || m.Count == 1:
			m.Present[i] = x
		case !math.IsNaN(x):
			m.Present[i] += (x - m.Present[i]) / float64(m.Count)
		}
	}
}

// learn counts each channel by itself, so that one added later is learned as quickly as the first were.
func (m *mode) learn(v track.Vector) {
	m.Plane.Add(v, usualMemory)
	for i, x := range v {
		if i == len(m.Elements) {
			m.Elements = append(m.Elements, element{})
		}
		if math.IsNaN(x) {
			continue
		}
		e := &m.Elements[i]
		e.Count = min(e.Count+1, usualMemory)
		weight, before := 1/float64(e.Count), x-e.Mean
		e.Mean += weight * before
		e.Scatter += weight * (before*(x-e.Mean) - e.Scatter)
		if i < len(m.Present) && !math.IsNaN(m.Present[i]) {
			e.Wander += weight * (square(m.Present[i]-e.Mean) - e.Wander)
		}
	}
}

// Restart begins the present shapes anew, when a change has been found, from the latest.
func (s *Shapes) Restart() {
	for _, m := range s.Modes {
		m.Count = 0
		if len(m.Latest) > 0 {
			if v := fitted(s.Change.Undo(m.Latest[len(m.Latest)-1]), m.usual(1)); v != nil {
				m.average(v)
			}
		}
	}
}

// Accept takes a track's present shape as the usual one.
func (s *Shapes) Accept(place int) {
	m := s.mode(place)
	if m.Plane.Planar() {
		*m = mode{}
		return
	}
	m.Plane = track.Shape{}
	for i, x := range m.Present[:min(len(m.Present), len(m.Elements))] {
		if e := &m.Elements[i]; !math.IsNaN(x) {
			e.Mean, e.Count = x, min(e.Count, max(m.Count, 2*leastShapes))
		}
	}
}

// Inherit takes a track's usual shape from an earlier release.
func (s *Shapes) Inherit(place int, usual track.Shape) {
	m := s.mode(place)
	*m = mode{Plane: usual}
	for i, known := range usual.Known {
		m.Elements = append(m.Elements, element{})
		if known {
			m.Elements[i] = element{Count: usual.Count, Mean: usual.Axes[0][i], Scatter: (usual.Spread + floats.Dot(usual.Axes[1], usual.Axes[1])) / float64(len(usual.Known))}
		}
	}
}

// Of returns a track's usual and present shapes over the given number of channels, as the sensors give them and
// scaled so that the largest usual element is 1. They are nil if they are not known.
func (s *Shapes) Of(place, channels int) (usual, present []float64) {
	if place >= len(s.Modes) || len(s.Modes[place].Elements) == 0 {
		return nil, nil
	}
	m := s.Modes[place]
	usual, present = make([]float64, channels), make([]float64, channels)
	for i, e := range m.Elements {
		usual[i], present[i] = e.Mean, e.Mean
		if i < len(m.Present) && !math.IsNaN(m.Present[i]) && !m.Plane.Planar() {
			present[i] = m.Present[i]
		}
	}
	if m.Plane.Planar() {
		usual = m.Plane.Usual(channels)
		return usual, usual
	}
	largest := slices.MaxFunc(usual, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	floats.Scale(1/largest, usual)
	floats.Scale(1/largest, present)
	return usual, present
}

func square(x float64) float64 { return x * x }
