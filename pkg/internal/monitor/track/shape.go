package track

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// priorSpread is the share of a shape that is taken to be noise before any has been measured.
	priorSpread = 0.05
	// leastSpread keeps a very steady shape from disowning its mode when frost or damage bends it a little.
	leastSpread = 0.01
	// shapeDimensions caps the weight of a shape's evidence: the errors of many channels are not independent.
	shapeDimensions = 5
	// oddShapeShare is how often a true mode comes with a shape unlike its own.
	oddShapeShare = 0.02
	// planarShare is the share of the second axis from which a shape counts as rotating in a plane.
	planarShare = 0.08
)

// Vector is a real mode shape of unit length. NaN marks a channel that was not measured.
type Vector []float64

// RealVector turns a complex shape to the phase at which it is most nearly real, and returns that real part.
// It returns nil if fewer than two channels were measured, since MAC then says nothing.
func RealVector(re, im []float64) Vector {
	var cross, difference float64
	measured := 0
	for i := range re {
		if !math.IsNaN(re[i]) {
			cross += 2 * re[i] * im[i]
			difference += re[i]*re[i] - im[i]*im[i]
			measured++
		}
	}
	sin, cos := math.Sincos(math.Atan2(cross, difference) / 2)
	v := make(Vector, len(re))
	var square float64
	for i := range re {
		if v[i] = re[i]*cos + im[i]*sin; !math.IsNaN(re[i]) {
			square += v[i] * v[i]
		}
	}
	if measured < 2 || !(square > 0) || math.IsInf(square, 0) {
		return nil
	}
	floats.Scale(1/math.Sqrt(square), v)
	return v
}

// Shape is the distribution of one mode's shapes: an angular Gaussian whose covariance is two axes plus an
// even spread. The second axis lets the pairs of a near-symmetric structure rotate within their plane.
type Shape struct {
	// Axes are orthogonal, the longer first. Their squared lengths and Spread sum to about 1.
	Axes   [2][]float64 `cbor:"Axes"`
	Spread float64      `cbor:"Spread"`
	// Known marks the channels that have been measured at least once.
	Known []bool `cbor:"Known"`
	Count int    `cbor:"Count"`
}

// overlap holds the inner products of a vector x and the axes a and b over the channels that they share.
type overlap struct {
	aa, ab, bb, ax, bx, xx float64
	channels               float64
}

func (s *Shape) overlap(v Vector) overlap {
	var o overlap
	for i := range min(len(v), len(s.Known)) {
		if x := v[i]; s.Known[i] && !math.IsNaN(x) {
			a, b := s.Axes[0][i], s.Axes[1][i]
			o = overlap{o.aa + a*a, o.ab + a*b, o.bb + b*b, o.ax + a*x, o.bx + b*x, o.xx + x*x, o.channels + 1}
		}
	}
	return o
}

func (o overlap) informative() bool { return o.channels >= 2 && o.xx > 0 && o.aa > 0 }

// scores regresses x on the axes with the given ridge, and returns the determinant of that system too.
func (o overlap) scores(ridge float64) (a, b, determinant float64) {
	aa, bb := o.aa+ridge, o.bb+ridge
	determinant = aa*bb - o.ab*o.ab
	return (bb*o.ax - o.ab*o.bx) / determinant, (aa*o.bx - o.ab*o.ax) / determinant, determinant
}

// logRatio is the log of how much likelier v is as a shape of this mode than as a random one.
func (s *Shape) logRatio(v Vector) float64 {
	o := s.overlap(v)
	if !o.informative() {
		return 0
	}
	noise := (max(s.Spread, leastSpread) + priorSpread/float64(s.Count)) / o.channels
	a, b, determinant := o.scores(noise)
	unexplained := 1 - (a*o.ax+b*o.bx)/o.xx
	ratio := -math.Log(determinant/(noise*noise))/2 - o.channels/2*math.Log(unexplained)
	ratio *= min(1, shapeDimensions/(o.channels-1))
	return math.Log(oddShapeShare + (1-oddShapeShare)*math.Exp(ratio))
}

// MAC is the modal assurance criterion between v and the usual shape, or the usual plane if the shape
// rotates. It is false if they share too few channels to tell.
func (s *Shape) MAC(v Vector) (float64, bool) {
	o := s.overlap(v)
	if !o.informative() {
		return 0, false
	}
	if o.bb < planarShare*(o.aa+o.bb) {
		return o.ax * o.ax / (o.aa * o.xx), true
	}
	a, b, _ := o.scores(1e-9)
	return (a*o.ax + b*o.bx) / o.xx, true
}

// Add averages v in, with a weight of at least 1/memory. Channels that v lacks take their expected values.
func (s *Shape) Add(v Vector, memory int) {
	x := s.complete(v)
	if x == nil {
		return
	}
	s.Count++
	weight := 1 / float64(min(s.Count, memory))
	floats.Scale(math.Sqrt(weight)/floats.Norm(x, 2), x)
	columns := [3][]float64{s.Axes[0], s.Axes[1], x}
	floats.Scale(math.Sqrt(1-weight), columns[0])
	floats.Scale(math.Sqrt(1-weight), columns[1])
	for range 3 {
		orthogonalise(columns[0], columns[2])
		orthogonalise(columns[0], columns[1])
		orthogonalise(columns[1], columns[2])
	}
	s.Spread = (1-weight)*s.Spread + floats.Dot(x, x)
}

// complete fills the gaps in v from the axes, and the gaps in the axes from v. It returns nil if it cannot.
func (s *Shape) complete(v Vector) []float64 {
	o := s.overlap(v)
	if v == nil || s.Count > 0 && !o.informative() {
		return nil
	}
	for len(s.Known) < len(v) {
		s.Known, s.Axes[0], s.Axes[1] = append(s.Known, false), append(s.Axes[0], 0), append(s.Axes[1], 0)
	}
	a, b, _ := o.scores(leastSpread / float64(len(v)))
	x := make([]float64, len(s.Known))
	for i := range x {
		if i >= len(v) || math.IsNaN(v[i]) {
			x[i] = a*s.Axes[0][i] + b*s.Axes[1][i]
			continue
		}
		if x[i] = v[i]; !s.Known[i] {
			s.Known[i] = true
			s.Axes[0][i], s.Axes[1][i] = a*x[i]/(a*a+b*b+leastSpread), b*x[i]/(a*a+b*b+leastSpread)
		}
	}
	return x
}

// orthogonalise is one Jacobi rotation, which keeps aaᵀ + bbᵀ and leaves a the longer.
func orthogonalise(a, b []float64) {
	sin, cos := math.Sincos(math.Atan2(2*floats.Dot(a, b), floats.Dot(a, a)-floats.Dot(b, b)) / 2)
	for i := range a {
		a[i], b[i] = cos*a[i]+sin*b[i], cos*b[i]-sin*a[i]
	}
}

// Usual returns the first axis over the given number of channels, scaled so that its largest element is 1,
// or nil if no shape has been seen.
func (s *Shape) Usual(channels int) []float64 {
	if s.Count == 0 {
		return nil
	}
	usual := make([]float64, channels)
	copy(usual, s.Axes[0])
	largest := slices.Max(usual)
	if least := slices.Min(usual); -least > largest {
		largest = least
	}
	floats.Scale(1/largest, usual)
	return usual
}

// resembles tells whether shape alone could not tell the two modes apart.
func (s *Shape) resembles(other *Shape) bool {
	const alikeMAC = 0.8
	mac, ok := s.MAC(other.axis())
	return !ok || mac > alikeMAC
}

// axis is the usual shape, at about unit length.
func (s *Shape) axis() Vector {
	axis := slices.Clone(s.Axes[0])
	for i, known := range s.Known {
		if !known {
			axis[i] = math.NaN()
		}
	}
	return axis
}

// Planar tells whether the shape rotates in a plane, and so has no one direction.
func (s *Shape) Planar() bool {
	first, second := floats.Dot(s.Axes[0], s.Axes[0]), floats.Dot(s.Axes[1], s.Axes[1])
	return second > planarShare*(first+second)
}

// Project takes the distribution through a linear map of the channels, which apply does in place.
func (s *Shape) Project(apply func([]float64)) {
	if s.Count == 0 {
		return
	}
	length := func() float64 { return math.Hypot(floats.Norm(s.Axes[0], 2), floats.Norm(s.Axes[1], 2)) }
	before := length()
	apply(s.Axes[0])
	apply(s.Axes[1])
	scale := before / length()
	floats.Scale(scale, s.Axes[0])
	floats.Scale(scale, s.Axes[1])
	orthogonalise(s.Axes[0], s.Axes[1])
}
