// Package linalg is the dense linear algebra of the fit. Products, Cholesky factors and triangular solves
// run on the vector kernel, and package numeric's benchmark compares them with gonum's. Eigenproblems are mostly
// left to gonum.
package linalg

import (
	"math"

	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// Mat is a view of a matrix. Copies, slices and transposes share its elements.
type Mat kernel.Matrix

// View is the matrix whose rows lie one after another in data.
func View(rows, cols int, data []float64) Mat {
	return Mat{Rows: rows, Cols: cols, RowStep: cols, ColStep: 1, Data: data}
}

// Column is v as a matrix of one column.
func Column(v []float64) Mat { return View(len(v), 1, v) }

// At is element (i, j).
func (m Mat) At(i, j int) float64 { return m.Data[i*m.RowStep+j*m.ColStep] }

// Set sets element (i, j).
func (m Mat) Set(i, j int, v float64) { m.Data[i*m.RowStep+j*m.ColStep] = v }

// Row is row i of a matrix that is not a transposed view.
func (m Mat) Row(i int) []float64 { return m.Data[i*m.RowStep:][:m.Cols] }

// T is the transpose.
func (m Mat) T() Mat {
	return Mat{Rows: m.Cols, Cols: m.Rows, RowStep: m.ColStep, ColStep: m.RowStep, Data: m.Data}
}

// RowRange is rows from to to−1.
func (m Mat) RowRange(from, to int) Mat {
	m.Rows, m.Data = to-from, m.Data[min(from*m.RowStep, len(m.Data)):]
	return m
}

// ColRange is columns from to to−1.
func (m Mat) ColRange(from, to int) Mat { return m.T().RowRange(from, to).T() }

// MulAdd adds alpha·a·b to m. Only a may be a transposed view.
func (m Mat) MulAdd(alpha float64, a, b Mat) {
	kernel.MulAdd(kernel.Matrix(m), alpha, kernel.Matrix(a), kernel.Matrix(b))
}

// Copy overwrites m with from, which may be a transposed view.
func (m Mat) Copy(from Mat) {
	if from.ColStep == 1 {
		for i := range m.Rows {
			copy(m.Row(i), from.Row(i))
		}
		return
	}
	for i := range m.Rows {
		gonum.Implementation{}.Dcopy(m.Cols, from.Data[min(i*from.RowStep, len(from.Data)):], from.ColStep, m.Row(i), 1)
	}
}

// Add adds alpha·other to m.
func (m Mat) Add(alpha float64, other Mat) {
	for i := range m.Rows {
		row := m.Row(i)
		if other.ColStep == 1 {
			floats.AddScaled(row, alpha, other.Row(i))
			continue
		}
		for j := range row {
			row[j] += alpha * other.At(i, j)
		}
	}
}

// AddDiagonal adds v to each element of the diagonal.
func (m Mat) AddDiagonal(v float64) {
	for i := range m.Rows {
		m.Row(i)[i] += v
	}
}

// Scale multiplies m by alpha.
func (m Mat) Scale(alpha float64) {
	for i := range m.Rows {
		floats.Scale(alpha, m.Row(i))
	}
}

// ScaleRows multiplies row i by factors[i].
func (m Mat) ScaleRows(factors []float64) {
	for i := range m.Rows {
		m.RowRange(i, i+1).Scale(factors[i])
	}
}

// ScaleCols multiplies column j by factors[j].
func (m Mat) ScaleCols(factors []float64) {
	for i := range m.Rows {
		row := m.Row(i)
		for j := range row {
			row[j] *= factors[j]
		}
	}
}

// Trace is the sum of the diagonal.
func (m Mat) Trace() float64 {
	sum := 0.0
	for i := range m.Rows {
		sum += m.At(i, i)
	}
	return sum
}

// Dot is tr(mᵀ·other), the sum of the products of their elements.
func (m Mat) Dot(other Mat) float64 {
	sum := 0.0
	for i := range m.Rows {
		sum += kernel.Dot(m.Row(i), other.Row(i))
	}
	return sum
}

// finite reports whether m holds neither NaN nor an infinity.
func (m Mat) finite() bool {
	size := m.Dot(m)
	return !math.IsNaN(size) && !math.IsInf(size, 0)
}
