package modal

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/hankel"
	"github.com/modald/modald/pkg/internal/kernel"
)

// Envelope is the mean energy of a pole's modal coordinate in each block of the record.
type Envelope []float64

// envelopePoints is how often the modal coordinate is evaluated in a block.
const envelopePoints = 24

// Envelope estimates the modal coordinate of p, which must be the Fit's own, from the past.
func (f *Fit) Envelope(p *Pole, m *hankel.Moments) Envelope {
	a := f.arena
	defer a.Release(a.Mark())
	filter := a.Clone(a.Mul(f.Posterior.Filter, a.Mul(f.Posterior.Root.Mat, split(a, p.pair.Left))).T())
	energy := make(Envelope, len(m.Blocks))
	for b, block := range m.Blocks {
		for i := range envelopePoints {
			past := m.Past(block.From + (2*i+1)*block.Len()/(2*envelopePoints))
			energy[b] += abs2(complex(kernel.Dot(past, filter.Row(0)), kernel.Dot(past, filter.Row(1)))) / envelopePoints
		}
	}
	return energy
}

// Leverage weighs the Envelope by each block's share of the record.
func (e Envelope) Leverage(shares []float64) Leverage {
	l := floats.MulTo(make([]float64, len(e)), e, shares)
	if total := floats.Sum(l); total > 0 {
		floats.Scale(1/total, l)
		return l
	}
	return shares
}

const (
	// toneDamping is less than any structure has, stay cables included.
	toneDamping = 0.0003
	// wanderingDamping is the most that a machine's wandering speed is taken to mimic.
	wanderingDamping = 0.005
	// steadiness is how much less than a mode's the energy of a tone must vary.
	steadiness = 0.3
	// stretches is the number of parts of the record whose energies are compared.
	stretches = 10
)

// IsTone reports whether an estimate from the given seconds of data is a steady tone and no mode: it has next
// to no damping, or its energy is far steadier than that of a randomly driven mode with its damping could be.
func (e Envelope) IsTone(estimate Estimate, seconds float64) bool {
	if estimate.Damping+2*estimate.DampingSpread.SD() < toneDamping {
		return true
	}
	if estimate.Damping > wanderingDamping {
		return false
	}
	parts := make([]float64, min(stretches, len(e)))
	for i := range parts {
		parts[i] = stat.Mean(e[i*len(e)/len(parts):(i+1)*len(e)/len(parts)], nil)
	}
	// A mode's energy forgets itself at twice its decay rate, so its mean over a part has this relative variance.
	x := max(1e-3, 4*math.Pi*estimate.FrequencyHz*estimate.Damping*seconds/float64(len(parts)))
	expected := 2 * (x + math.Expm1(-x)) / (x * x)
	mean, sd := stat.MeanStdDev(parts, nil)
	// In a record shorter than that memory, a mode's energy has had no time to roam.
	return sd < steadiness*mean*math.Sqrt(min(expected, 0.25))
}
