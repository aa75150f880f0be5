package modal

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/kernel"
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

const (
	// toneDamping is less than any structure has, stay cables included.
	toneDamping = 0.0003
	// wanderingDamping is the most that a machine's wandering speed is taken to mimic.
	wanderingDamping = 0.005
	// minCycles is the shortest stretch in which a lightly damped mode's energy has had time to roam.
	minCycles = 160
	// parts is the number of parts of a stretch whose energies are compared.
	parts = 10
)

// isTone reports whether the estimate is a steady tone and no mode: it has next to no damping, or its energy
// is far steadier than that of a randomly driven mode with its damping could be. A machine need not run
// throughout, so each louder stretch of 40% of the record is tried too, more strictly.
func (e *Estimate) isTone() bool {
	if e.Damping+2*e.DampingSpread.SD() < toneDamping {
		return true
	}
	if e.Damping > wanderingDamping {
		return false
	}
	energy := e.envelope.energy
	length, mean := len(energy)*2/5, stat.Mean(energy, nil)
	for from := 0; length >= parts && from+length <= len(energy); from += length / 4 {
		if stretch := energy[from : from+length]; stat.Mean(stretch, nil) > 1.2*mean && e.unsteadiness(stretch) < 0.15 {
			return true
		}
	}
	return e.unsteadiness(energy) < 0.3
}

// unsteadiness is how much the energies of some blocks vary, over how much a mode's would.
func (e *Estimate) unsteadiness(energy []float64) float64 {
	cycles := e.FrequencyHz * e.Fit.seconds() * float64(len(energy)) / float64(len(e.envelope.energy))
	if cycles < minCycles {
		return 1
	}
	means := make([]float64, parts)
	for i := range means {
		means[i] = stat.Mean(energy[i*len(energy)/parts:(i+1)*len(energy)/parts], nil)
	}
	// A mode's energy forgets itself at twice its decay rate, so its mean over a part has this relative variance.
	// Parts shorter than that memory are alike, and show less of it.
	x := max(1e-3, 4*math.Pi*e.Damping*cycles/parts)
	expected := min(0.25, 2*(x+math.Expm1(-x))/(x*x))
	mean, sd := stat.MeanStdDev(means, nil)
	return sd / mean / math.Sqrt(expected)
}
