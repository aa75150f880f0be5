package modal

import (
	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// envelope is how the energy of a pole's modal coordinate varies over the record.
type envelope struct {
	// energy is the mean in each block, and weighted the same with the weights of the Hankel columns.
	energy, weighted []float64
	// unevenness is the mean square of the weighted energy over what steady random forcing gives: 1 under such
	// forcing, more under bursts of traffic, and a half for a tone.
	unevenness float64
}

// envelopePoints is how often the modal coordinate is evaluated in a block.
const envelopePoints = 24

// envelopeOf estimates the modal coordinate of p from the past.
func (f *Fit) envelopeOf(p *Pole) envelope {
	a, m := f.arena, f.Moments
	defer a.Release(a.Mark())
	filter := a.Clone(a.Mul(f.Posterior.Filter, a.Mul(f.Posterior.Root.Mat, split(a, p.pair.Left))).T())
	e := envelope{energy: make([]float64, len(m.Blocks)), weighted: make([]float64, len(m.Blocks))}
	squares := 0.0
	for b, block := range m.Blocks {
		for i := range envelopePoints {
			column, weight := block.Column((2*i + 1) * block.Columns() / (2 * envelopePoints))
			past := m.Past(column)
			energy := abs2(complex(kernel.Dot(past, filter.Row(0)), kernel.Dot(past, filter.Row(1))))
			e.energy[b] += energy / envelopePoints
			e.weighted[b] += weight * energy / envelopePoints
			squares += weight * weight * energy * energy / envelopePoints
		}
	}
	total := floats.Sum(e.weighted)
	e.unevenness = squares * float64(len(m.Blocks)) / (2 * total * total)
	return e
}
