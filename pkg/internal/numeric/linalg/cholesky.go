package linalg

import (
	"errors"
	"math"
)

// ErrNotPositive means that a matrix which should be positive definite is not.
var ErrNotPositive = errors.New("matrix is not positive definite")

// Upper is an upper triangular matrix R, as from a Cholesky factorisation S = RᵀR.
type Upper struct{ Mat }

// Cholesky factors the symmetric matrix s, of which it reads the upper triangle.
func (a *Arena) Cholesky(s Mat) (Upper, error) {
	r := a.Clone(s)
	if !factorRows(r) {
		return Upper{}, ErrNotPositive
	}
	for i := range r.Rows {
		clear(r.Row(i)[:i])
	}
	return Upper{r}, nil
}

// factorRows turns the leading rows of a symmetric matrix into those of its factor. It halves them, so
// that nearly all the work is in matrix products.
func factorRows(m Mat) bool {
	if m.Rows == 1 {
		pivot := m.At(0, 0)
		m.Scale(1 / math.Sqrt(pivot))
		return pivot > 0 && !math.IsInf(pivot, 0)
	}
	half := split(m.Rows)
	top, bottom := m.RowRange(0, half), m.RowRange(half, m.Rows).ColRange(half, m.Cols)
	if !factorRows(top) {
		return false
	}
	// Nothing below the diagonal is read, so each panel is updated from there on.
	for i := 0; i < bottom.Rows; i += panel {
		end := min(i+panel, bottom.Rows)
		bottom.RowRange(i, end).ColRange(i, bottom.Cols).MulAdd(-1, top.ColRange(half+i, half+end).T(), top.ColRange(half+i, m.Cols))
	}
	return factorRows(bottom)
}

// split is about half of n, in whole tiles of the kernel where it can be.
func split(n int) int {
	if n > 4 {
		return (n/2 + 3) &^ 3
	}
	return n / 2
}

func (r Upper) halves() (half int, first, second Upper, between Mat) {
	half = split(r.Rows)
	top := r.RowRange(0, half)
	return half, Upper{top.ColRange(0, half)}, Upper{r.RowRange(half, r.Rows).ColRange(half, r.Rows)}, top.ColRange(half, r.Rows)
}

// SolveT overwrites b with R⁻ᵀb and returns it.
func (r Upper) SolveT(b Mat) Mat {
	if r.Rows == 1 {
		b.Scale(1 / r.At(0, 0))
		return b
	}
	half, first, second, between := r.halves()
	bottom := b.RowRange(half, b.Rows)
	bottom.MulAdd(-1, between.T(), first.SolveT(b.RowRange(0, half)))
	second.SolveT(bottom)
	return b
}

// Solve overwrites b with R⁻¹b and returns it.
func (r Upper) Solve(b Mat) Mat {
	if r.Rows == 1 {
		b.Scale(1 / r.At(0, 0))
		return b
	}
	half, first, second, between := r.halves()
	top := b.RowRange(0, half)
	top.MulAdd(-1, between, second.Solve(b.RowRange(half, b.Rows)))
	first.Solve(top)
	return b
}

// SolveBoth overwrites b with S⁻¹b and returns it.
func (r Upper) SolveBoth(b Mat) Mat { return r.Solve(r.SolveT(b)) }

// LogDet is ln|S|.
func (r Upper) LogDet() float64 {
	sum := 0.0
	for i := range r.Rows {
		sum += 2 * math.Log(r.At(i, i))
	}
	return sum
}
