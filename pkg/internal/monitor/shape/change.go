package shape

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/modald/modald/pkg/internal/monitor/track"
)

// Change is a linear map from the usual shapes to the measured ones that is the identity but for a few channels. It
// is the projection of one domain in García and Álvarez (2019), where a domain is a layout of the sensors.
type Change struct {
	// Channels are the places of those that changed, and Map the rows of the map among them, one after another.
	Channels []int     `cbor:"channels"`
	Map      []float64 `cbor:"map"`
}

func (c *Change) matrix() *mat.Dense { return mat.NewDense(len(c.Channels), len(c.Channels), c.Map) }

// apply maps a shape in place. A channel that is not measured counts only where it has a part.
func (c *Change) apply(m mat.Matrix, v []float64) {
	before := slices.Clone(v)
	for a, to := range c.Channels {
		if to >= len(v) {
			continue
		}
		v[to] = 0
		for b, from := range c.Channels {
			if factor := m.At(a, b); factor != 0 && from < len(v) {
				v[to] += factor * before[from]
			}
		}
	}
}

// Undo returns a measured shape as the sensors would have given it before. c may be nil.
func (c *Change) Undo(v track.Vector) track.Vector {
	var inverse mat.Dense
	if c == nil || v == nil || inverse.Inverse(c.matrix()) != nil {
		return v
	}
	undone := slices.Clone(v)
	c.apply(&inverse, undone)
	return track.RealVector(undone, make([]float64, len(v)))
}

// Gain is the factor on a channel that has been only inverted or rescaled, or else 0.
func (c *Change) Gain(channel int) float64 {
	a := slices.Index(c.Channels, channel)
	if a < 0 || c.partner(a) >= 0 {
		return 0
	}
	return c.matrix().At(a, a)
}

// partner is the other row that has a part in row a, or -1.
func (c *Change) partner(a int) int {
	for b, factor := range c.matrix().RawRowView(a) {
		if b != a && factor != 0 {
			return b
		}
	}
	return -1
}

// describe has a clause for each channel that changed.
func (c *Change) describe(names []string) map[string]string {
	const otherwise = ", in every mode alike, which is a change of the sensor and not of the structure"
	clauses, m := map[string]string{}, c.matrix()
	for a, channel := range c.Channels {
		var what string
		switch own, b := m.At(a, a), c.partner(a); {
		case b < 0 && own < 0:
			what = fmt.Sprintf("has been inverted: it reads %.2f times what it did", own)
		case b < 0:
			what = fmt.Sprintf("has read %.3g times what it did", own)
		case own == 0:
			what = fmt.Sprintf("has been swapped: it reads %.3g times what %s did", m.At(a, b), names[c.Channels[b]])
		default:
			what = fmt.Sprintf("has been turned by %.0f°: it reads %.2f times what it did, and %.2f times what %s did",
				math.Abs(math.Atan2(m.At(a, b), own))*180/math.Pi, own, m.At(a, b), names[c.Channels[b]])
		}
		clauses[names[channel]] = "channel " + names[channel] + " " + what + otherwise
	}
	return clauses
}

// AcceptChange carries the usual shapes, and those of the tracks, through the change of the sensors.
func (s *Shapes) AcceptChange(tracks []*track.Track) {
	c := s.Change
	if c == nil {
		return
	}
	through := func(v []float64) { c.apply(c.matrix(), v) }
	for _, t := range tracks {
		t.Shape.Project(through)
	}
	var squared mat.Dense
	squared.MulElem(c.matrix(), c.matrix())
	for _, m := range s.Modes {
		m.Plane.Project(through)
		n := len(m.Elements)
		mean, scatter, wander := make([]float64, n), make([]float64, n), make([]float64, n)
		for i, e := range m.Elements {
			mean[i], scatter[i], wander[i] = e.Mean, e.Scatter, e.Wander
		}
		through(mean)
		c.apply(&squared, scatter)
		c.apply(&squared, wander)
		length := floats.Dot(mean, mean)
		for i := range m.Elements {
			m.Elements[i] = element{m.Elements[i].Count, mean[i] / math.Sqrt(length), scatter[i] / length, wander[i] / length}
		}
		m.Count = 0
		if through(m.Present); n > 0 {
			floats.Scale(1/math.Sqrt(length), m.Present)
		}
	}
	s.Change, s.Misfit, s.Doubts = nil, 0, 0
}
