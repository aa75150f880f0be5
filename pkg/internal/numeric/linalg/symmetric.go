package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// Spectral is all or the leading part of a symmetric matrix's eigendecomposition.
type Spectral struct {
	// Values fall.
	Values []float64
	// Vectors holds one eigenvector in each row.
	Vectors Mat
}

// SymEigen decomposes the symmetric matrix s.
func (a *Arena) SymEigen(s Mat) (Spectral, error) {
	n, impl := s.Rows, gonum.Implementation{}
	e := Spectral{a.Floats(n), a.scratchMat(n, n)}
	defer a.Release(a.Mark())
	q, reflectors, work := a.Clone(s), a.Floats(n), a.Floats(workPerRow*n)
	if !q.finite() {
		return Spectral{}, ErrEigen
	}
	t := tridiagonal{diagonal: a.Floats(n), beside: a.Floats(n)}
	impl.Dsytrd(blas.Upper, n, q.Data, q.RowStep, t.diagonal, t.beside, reflectors, work, len(work))
	impl.Dorgtr(blas.Upper, n, q.Data, q.RowStep, reflectors, work, len(work))
	if t.basis = a.Clone(q.T()); !t.diagonalise() {
		return Spectral{}, ErrEigen
	}
	rising := make([]int, n)
	floats.ArgsortStable(t.diagonal, rising)
	for i, from := range rising {
		e.Values[n-1-i] = t.diagonal[i]
		copy(e.Vectors.Row(n-1-i), t.basis.Row(from))
	}
	return e, nil
}

// Apply returns the matrix with the same eigenvectors and f of each eigenvalue.
func (e Spectral) Apply(a *Arena, f func(float64) float64) Mat {
	scaled := a.Clone(e.Vectors)
	for i, v := range e.Values {
		scaled.RowRange(i, i+1).Scale(f(v))
	}
	return a.Mul(e.Vectors.T(), scaled)
}

// tridiagonal is the matrix basisᵀ·T·basis, where beside[i] joins rows i and i+1 of T and the last is zero.
// It stands in for gonum's Dsteqr, which rotates columns of a matrix that is stored by rows.
type tridiagonal struct {
	diagonal, beside []float64
	basis            Mat
}

// diagonalise turns the basis until T is diagonal to rounding, and tells whether it got there.
func (t tridiagonal) diagonalise() bool {
	const maxSweeps, epsilon = 60, 0x1p-53 // two sweeps for each eigenvalue are usual
	size := 0.0
	for i, v := range t.diagonal {
		size = max(size, math.Abs(v)+math.Abs(t.beside[i]))
	}
	for top := range t.diagonal {
		for sweeps := 0; ; sweeps++ {
			end := top + slices.IndexFunc(t.beside[top:], func(v float64) bool { return !(math.Abs(v) > epsilon*size) })
			if end == top {
				break
			}
			if sweeps == maxSweeps {
				return false
			}
			t.sweep(top, end)
		}
	}
	return true
}

// sweep is one implicit QL step with Wilkinson's shift on rows top to end. Each rotation pushes the bulge that
// the one before left a row further up.
func (t tridiagonal) sweep(top, end int) {
	d, e := t.diagonal, t.beside
	half := (d[top+1] - d[top]) / 2
	shift := d[top] - e[top]*(e[top]/(half+math.Copysign(math.Hypot(half, e[top]), half)))
	pivot, bulge := d[end]-shift, e[end-1]
	for i := end - 1; i >= top; i-- {
		cos, sin, length := gonum.Implementation{}.Dlartg(pivot, bulge)
		if i+1 < end {
			e[i+1] = length
		}
		turn := sin*(d[i+1]-d[i]) - 2*cos*e[i]
		d[i], d[i+1], e[i] = d[i]+sin*turn, d[i+1]-sin*turn, -e[i]-cos*turn
		if i > top {
			pivot, bulge, e[i-1] = e[i], sin*e[i-1], cos*e[i-1]
		}
		kernel.Rotate(t.basis.Row(i+1), t.basis.Row(i), cos, sin)
	}
}
