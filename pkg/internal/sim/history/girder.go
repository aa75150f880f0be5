package history

import (
	"fmt"
	"math"

	"github.com/modald/modald/pkg/internal/monitor"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The girder is continuous over three spans, and is cut into Euler-Bernoulli elements.
const (
	// GirderMetres is its length, and ElementMetres that of an element.
	GirderMetres  = 105
	ElementMetres = 1.5
	// stiffnessPerMass is EI/m, which puts the first mode near 3 Hz.
	stiffnessPerMass = 8e6
	girderModes      = 5
)

// Supports are where the girder rests, and GirderSensors where its sensors are: at the quarter points of each span.
var (
	Supports      = []float64{0, 30, 75, GirderMetres}
	GirderSensors = []float64{7.5, 15, 22.5, 42, 52.5, 63, 82.5, 90, 97.5}
)

// GirderChannel names the channel of one of GirderSensors.
func GirderChannel(sensor int) string { return fmt.Sprint("p", sensor+1) }

// Girder returns the first modes of the girder with a share of its stiffness lost from one place to another. The
// shapes are at the sensors, with a largest element of 1.
func Girder(loss, fromMetres, toMetres float64) []monitor.Mode {
	const elements, h = int(GirderMetres / ElementMetres), ElementMetres
	// Each node has a deflection and a rotation. A support is a very stiff spring, and the mass is lumped.
	const n, rigid = 2 * (elements + 1), 1e7
	element := [4][4]float64{{12, 6 * h, -12, 6 * h}, {6 * h, 4 * h * h, -6 * h, 2 * h * h}, {-12, -6 * h, 12, -6 * h}, {6 * h, 2 * h * h, -6 * h, 4 * h * h}}
	rootMass := [2]float64{math.Sqrt(h), math.Sqrt(h * h * h / 78)}
	dynamic := mat.NewSymDense(n, nil)
	for e := range elements {
		share := 1.0
		if middle := (float64(e) + 0.5) * h; middle > fromMetres && middle < toMetres {
			share -= loss
		}
		for a := range 4 {
			for b := a; b < 4; b++ {
				i, j := 2*e+a, 2*e+b
				dynamic.SetSym(i, j, dynamic.At(i, j)+share*element[a][b]/(h*h*h)/(rootMass[a%2]*rootMass[b%2]))
			}
		}
	}
	node := func(metres float64) int { return 2 * int(math.Round(metres/h)) }
	for _, at := range Supports {
		dynamic.SetSym(node(at), node(at), rigid)
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(dynamic, true)
	eigen.VectorsTo(&vectors)
	modes := make([]monitor.Mode, girderModes)
	for k, value := range eigen.Values(nil)[:girderModes] {
		m := &modes[k]
		m.FrequencyHz = math.Sqrt(stiffnessPerMass*value) / (2 * math.Pi)
		for _, at := range GirderSensors {
			m.ShapeRe = append(m.ShapeRe, vectors.At(node(at), k))
		}
		floats.Scale(1/floats.Norm(m.ShapeRe, math.Inf(1)), m.ShapeRe)
	}
	return modes
}
