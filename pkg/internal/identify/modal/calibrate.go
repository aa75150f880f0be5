package modal

import (
	"math"
	"math/cmplx"

	"github.com/modald/modald/pkg/internal/identify/cca"
	"github.com/modald/modald/pkg/internal/identify/hankel"
	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Spread is the uncertainty of one estimate, to first order.
type Spread struct {
	// Pulls holds how far each block of the record moves the estimate. They sum to zero, and their scatter is
	// the sandwich estimate of its variance, which allows for the overlap of the Hankel columns.
	Pulls []float64
	// ModelSD is the sd under the paper's posterior, which takes the columns as independent.
	ModelSD float64
}

// SD is the sandwich sd if all blocks weigh alike.
func (s Spread) SD() float64 {
	n := float64(len(s.Pulls))
	if n < 2 {
		return 0
	}
	return math.Sqrt(kernel.Dot(s.Pulls, s.Pulls) * n / (n - 1))
}

// Fit is one order's System with what its uncertainty derives from.
type Fit struct {
	*System
	Posterior *cca.Posterior
	// BlockSums is hankel's for the Posterior's Filter; further states are ignored.
	BlockSums linalg.Mat
	Moments   *hankel.Moments
	// Filled is the share of the samples that were not measured but drawn from a model.
	Filled float64
}

func (f *Fit) seconds() float64 { return float64(f.Moments.Columns) / f.rateHz }

// probe asks for the first-order change leftᵀ·δA·ψ + outputᵀ·δC·ψ, where ψ is the pole's eigenvector.
type probe struct {
	pole         *Pole
	left, output []complex128
}

// response is the answer to a probe: a complex change δ for each block, and E|δ|² and Eδ² under the model.
type response struct {
	pulls    []complex128
	variance float64
	pseudo   complex128
}

// spread is that of the real part of factor·δ.
func (r response) spread(factor complex128) Spread {
	s := Spread{Pulls: make([]float64, len(r.pulls))}
	for b, v := range r.pulls {
		s.Pulls[b] = real(factor * v)
	}
	s.ModelSD = math.Sqrt(max(0, abs2(factor)*r.variance+real(factor*factor*r.pseudo)) / 2)
	return s
}

// calibrate sets the spreads of the given poles, which must be the Fit's own.
func (f *Fit) calibrate(poles []*Pole) {
	probes := make([]probe, len(poles))
	for k, p := range poles {
		probes[k] = probe{pole: p, left: p.pair.Left}
	}
	for k, r := range f.respond(probes) {
		p := poles[k]
		mu := f.continuous(p.pair.Value)
		// δμ/μ has the relative change of the frequency as its real part, and the turn of μ as its imaginary one.
		relative := complex(f.rateHz, 0) / (p.pair.Value * mu)
		p.FrequencySpread = r.spread(relative * complex(p.FrequencyHz, 0))
		p.DampingSpread = r.spread(relative * complex(0, -imag(mu)/cmplx.Abs(mu)))
		p.Fit = f
	}
}

// strength is the size of the whitened future that a state along ψ predicts, over the size of that state.
func (f *Fit) strength(p *Pole) float64 {
	a := f.arena
	defer a.Release(a.Mark())
	psi := split(a, p.pair.Right)
	future := psi.Dot(a.Mul(f.Posterior.Gram, psi))
	state := f.Posterior.Root.SolveT(psi)
	return math.Sqrt(future / state.Dot(state))
}

// ShapeSpreads returns the spreads of the real and imaginary parts of Scaled(p.Shape, scales, reference).
func (p *Pole) ShapeSpreads(scales []float64, reference int) (re, im []Spread) {
	f := p.Fit
	scaled := Scaled(p.Shape, scales, reference)
	probes := make([]probe, len(scaled))
	for c := range probes {
		output := make([]complex128, len(scaled))
		if c != reference {
			output[c] = complex(scales[c]/scales[reference], 0) / p.Shape[reference]
			output[reference] = -scaled[c] / p.Shape[reference]
		}
		probes[c] = probe{p, make([]complex128, len(f.pairs)), output}
	}
	// δψ = Σₖ ψₖ·χₖᵀδAψ/(λ − λₖ) over the other eigenvalues.
	for _, other := range f.pairs {
		if other.Value == p.pair.Value {
			continue
		}
		shape := f.output(other.Right)
		for c, probe := range probes {
			share := (probe.output[c]*shape[c] + probe.output[reference]*shape[reference]) / (p.pair.Value - other.Value)
			for i, v := range other.Left {
				probe.left[i] += share * v
			}
		}
	}
	for _, r := range f.respond(probes) {
		re, im = append(re, r.spread(1)), append(im, r.spread(-1i))
	}
	return re, im
}

// gradients writes each probe as δ = αᵀ·δO·ψ + eᵀ·δO·g. From the least-squares solution for A,
//
//	g = (O↑ᵀO↑)⁻¹·left,   αᵀδO = (O↑g)ᵀ(δO↓ − λ·δO↑) + outputᵀδC,   e = (O↓ − λO↑)·ψ.
//
// It returns, laid out by split, the α of each probe and then the e of each pole in rows, and likewise each g and
// then each ψ in states. Probes of one pole must be neighbours; residual[k] is the place of probe k's e and ψ.
func (f *Fit) gradients(probes []probe) (rows, states linalg.Mat, residual []int) {
	a, l, h := f.arena, f.channels, f.columns.Cols
	var lefts, rights [][]complex128
	var poles []*Pole
	for k, p := range probes {
		if k == 0 || p.pole != probes[k-1].pole {
			poles, rights = append(poles, p.pole), append(rights, p.pole.pair.Right)
		}
		lefts, residual = append(lefts, p.left), append(residual, len(probes)+len(poles)-1)
	}
	states = split(a, append(lefts, rights...)...)
	f.normal.SolveBoth(states.ColRange(0, 2*len(probes)))
	images, rows := a.Mul(f.columns.T(), states), a.Mat(h, states.Cols)
	add := func(i, k int, v complex128) {
		rows.Row(i)[2*k] += real(v)
		rows.Row(i)[2*k+1] += imag(v)
	}
	for i := range h - l {
		for k, p := range probes {
			weight := joined(images, i, k)
			add(i+l, k, weight)
			add(i, k, -p.pole.pair.Value*weight)
		}
		for n, p := range poles {
			e := len(probes) + n
			add(i, e, joined(images, i+l, e)-p.pair.Value*joined(images, i, e))
		}
	}
	for k, p := range probes {
		for c, v := range p.output {
			add(c, k, v)
		}
	}
	return rows, states, residual
}

// respond answers all probes with a few matrix products.
//
// Block b moves O by Σ r·sᵀ(Σssᵀ)⁻¹, with s the state estimated from the past and r = future − O·s. The part
// in O·s only changes the basis of the state, which no mode depends on, so the block sums of future·sᵀ suffice.
func (f *Fit) respond(probes []probe) []response {
	if len(probes) == 0 {
		return nil
	}
	a, order, blocks := f.arena, f.columns.Rows, len(f.Moments.Shares)
	defer a.Release(a.Mark())
	rows, states, residual := f.gradients(probes)
	moved := a.Mul(f.BlockSums.RowRange(0, order*blocks), rows)
	mixed := f.Posterior.Root.SolveT(a.Clone(states))
	directions := a.Clone(rows.T())
	weighted := f.Posterior.Covariance(a, directions)

	responses := make([]response, len(probes))
	for k, e := range residual {
		r := modelMoments(directions, weighted, states, k, e)
		r.pulls = make([]complex128, blocks)
		var total complex128
		for i := range order {
			psi, g := joined(mixed, i, e), joined(mixed, i, k)
			for b := range blocks {
				m := moved.Row(i*blocks + b)
				pull := psi*complex(m[2*k], m[2*k+1]) + g*complex(m[2*e], m[2*e+1])
				r.pulls[b] += pull
				total += pull
			}
		}
		for b, share := range f.Moments.Shares {
			r.pulls[b] -= total * complex(share, 0)
		}
		responses[k] = r
	}
	return responses
}

// modelMoments is E|δ|² and Eδ² for one probe, when the columns of δO are independent with covariance Σ.
// directions is the transpose of what gradients gives as rows, and weighted that times Σ. The probe's α and g are
// at place k, and its e and ψ at place e.
func modelMoments(directions, weighted, states linalg.Mat, k, e int) response {
	var r response
	rows := [4]int{2 * k, 2*k + 1, 2 * e, 2*e + 1}
	var covariance [4][4]float64
	for u := range 4 {
		for v := range 4 {
			covariance[u][v] = kernel.Dot(directions.Row(rows[u]), weighted.Row(rows[v]))
		}
	}
	for i := range states.Rows {
		psi, g := joined(states, i, e), joined(states, i, k)
		factors := [4]complex128{psi, 1i * psi, g, 1i * g}
		for u, x := range factors {
			for v, y := range factors {
				r.variance += covariance[u][v] * real(x*cmplx.Conj(y))
				r.pseudo += complex(covariance[u][v], 0) * x * y
			}
		}
	}
	return r
}
