// Package modal goes from observability matrices to modes: it realises each order's poles, propagates the
// uncertainty to them, and picks those that are physical.
package modal

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// System is the state-space model that one observability matrix O implies: C is its first block row, and A
// the least-squares solution of O↑·A = O↓, where O↑ lacks the last block row and O↓ the first.
type System struct {
	// Poles holds one of each conjugate pair, by rising frequency. Real poles do not oscillate and are left out.
	Poles []*Pole

	arena    *linalg.Arena
	channels int
	rateHz   float64
	// columns is Oᵀ, and normal the Cholesky factor of O↑ᵀO↑.
	columns linalg.Mat
	normal  linalg.Upper
	pairs   []linalg.EigenPair
}

// Draw is one value of a pole's modal properties.
type Draw struct {
	FrequencyHz, Damping float64
	// Shape is C·ψ, on the standardised channels.
	Shape []complex128
}

// Pole is an oscillating eigenvalue of one System.
type Pole struct {
	Draw
	// Order is that of the fit. It is for the caller to set.
	Order int
	// FrequencySpread and DampingSpread are set once the pole is calibrated.
	FrequencySpread, DampingSpread Spread
	// Strength is the canonical correlation of past and future along this pole's own direction.
	// It is set when the pole is screened.
	Strength float64
	// Rejected says why the pole belongs to no mode.
	Rejected string
	// Fit is set once the pole is calibrated.
	Fit *Fit

	pair linalg.EigenPair
}

// Realise finds the poles of an observability matrix.
func Realise(a *linalg.Arena, observability linalg.Mat, channels int, rateHz float64) (*System, error) {
	s := &System{arena: a, channels: channels, rateHz: rateHz, columns: a.Clone(observability.T())}
	rows := observability.Rows
	up, down := observability.RowRange(0, rows-channels), observability.RowRange(channels, rows)
	var err error
	if s.normal, err = a.Cholesky(a.Gram(up)); err != nil {
		return nil, fmt.Errorf("state matrix of order %d: %w", observability.Cols, err)
	}
	if s.pairs, err = a.Eigen(s.normal.SolveBoth(a.Mul(up.T(), down))); err != nil {
		return nil, fmt.Errorf("poles of order %d: %w", observability.Cols, err)
	}
	for _, pair := range s.pairs {
		if imag(pair.Value) <= 0 {
			continue
		}
		mu := s.continuous(pair.Value)
		draw := Draw{cmplx.Abs(mu) / (2 * math.Pi), -real(mu) / cmplx.Abs(mu), s.output(pair.Right)}
		s.Poles = append(s.Poles, &Pole{Draw: draw, pair: pair})
	}
	slices.SortFunc(s.Poles, func(p, q *Pole) int { return cmp.Compare(p.FrequencyHz, q.FrequencyHz) })
	return s, nil
}

// continuous is the continuous-time pole μ of an eigenvalue of A.
func (s *System) continuous(lambda complex128) complex128 {
	return cmplx.Log(lambda) * complex(s.rateHz, 0)
}

// output is C·state.
func (s *System) output(state []complex128) []complex128 {
	y := make([]complex128, s.channels)
	for i, x := range state {
		for c, v := range s.columns.Row(i)[:s.channels] {
			y[c] += complex(v*real(x), v*imag(x))
		}
	}
	return y
}

// Nearest returns the pole of s that best matches the given frequency, damping and shape, or nil if it has none.
func (s *System) Nearest(to *Pole) *Pole {
	var nearest *Pole
	least := math.Inf(1)
	for _, p := range s.Poles {
		if d := distance(p, to); d < least {
			nearest, least = p, d
		}
	}
	return nearest
}

// distance weighs a difference in shape of 0.1 in MAC like one of 1% in frequency or of 0.01 in damping.
func distance(p, q *Pole) float64 {
	return math.Hypot(math.Log(p.FrequencyHz/q.FrequencyHz), p.Damping-q.Damping) + 0.1*(1-linalg.MAC(p.Shape, q.Shape))
}

// Scaled returns shape in the record's units, given each channel's scale, divided by its element reference.
func Scaled(shape []complex128, scales []float64, reference int) []complex128 {
	scaled := make([]complex128, len(shape))
	for c, v := range shape {
		scaled[c] = v / shape[reference] * complex(scales[c]/scales[reference], 0)
	}
	scaled[reference] = 1
	return scaled
}

// Largest is the channel in which shape is largest in the record's units.
func Largest(shape []complex128, scales []float64) int {
	largest := 0
	for c, v := range shape {
		if cmplx.Abs(v)*scales[c] > cmplx.Abs(shape[largest])*scales[largest] {
			largest = c
		}
	}
	return largest
}

// split stores complex vectors as the columns of a real matrix: a real part, then an imaginary one.
func split(a *linalg.Arena, vectors ...[]complex128) linalg.Mat {
	m := a.Mat(len(vectors[0]), 2*len(vectors))
	for k, vector := range vectors {
		for i, v := range vector {
			m.Set(i, 2*k, real(v))
			m.Set(i, 2*k+1, imag(v))
		}
	}
	return m
}

// joined is element i of vector k of a matrix laid out by split.
func joined(m linalg.Mat, i, k int) complex128 { return complex(m.At(i, 2*k), m.At(i, 2*k+1)) }

func abs2(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
