package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// symmetric is the lower triangle of a symmetric matrix, row by row, so that it grows by appending.
// The matrices here have a few dozen rows at most and are factored for every window, which is too small and too
// often for package mat.
type symmetric []float64

func triangle(n int) int { return n * (n + 1) / 2 }

func (s symmetric) row(i int) []float64 { return s[triangle(i):triangle(i+1)] }

func (s symmetric) at(i, j int) float64 { return s[triangle(max(i, j))+min(i, j)] }

// grown pads values with zeros to length n.
func grown(values []float64, n int) []float64 {
	return append(values, make([]float64, max(n-len(values), 0))...)
}

// factor replaces the first n rows with their Cholesky factor L. A pivot that rounding has eaten is kept positive.
func (s symmetric) factor(n int) {
	const leastPivot = 1e-12
	for i := range n {
		row := s.row(i)
		s.solveLower(row[:i])
		row[i] = math.Sqrt(max(row[i]-floats.Dot(row[:i], row[:i]), leastPivot*row[i]))
	}
}

// solveLower replaces x with L⁻¹x.
func (s symmetric) solveLower(x []float64) {
	for i := range x {
		row := s.row(i)
		sum := x[i]
		for j, l := range row[:i] {
			sum -= l * x[j]
		}
		x[i] = sum / row[i]
	}
}

// inverse returns the inverse of the first n rows and columns, by full rows. It leaves s factored.
func (s symmetric) inverse(n int) [][]float64 {
	s.factor(n)
	cells := make([]float64, 2*n*n)
	columns, inverse := make([][]float64, n), make([][]float64, n)
	for i := range n {
		columns[i], inverse[i] = cells[2*i*n:][:n], cells[(2*i+1)*n:][:n]
		columns[i][i] = 1
		s.solveLower(columns[i])
		for j := range i + 1 {
			inverse[i][j] = floats.Dot(columns[i], columns[j])
			inverse[j][i] = inverse[i][j]
		}
	}
	return inverse
}

// regression holds the sufficient statistics of y = β·u + noise: Σwuuᵀ and Σwuy.
type regression struct {
	Gram   symmetric
	Moment []float64
}

func (r *regression) add(u []float64, y, weight float64) {
	r.Gram, r.Moment = grown(r.Gram, triangle(len(u))), grown(r.Moment, len(u))
	for i, ui := range u {
		floats.AddScaled(r.Gram.row(i), weight*ui, u[:i+1])
		r.Moment[i] += weight * ui * y
	}
}

// predict returns the posterior mean and variance of β·u, when a window of weight 1 has the given noise variance.
func (r *regression) predict(d design, noise float64) (mean, variance float64) {
	n := len(d.u)
	cells := make([]float64, triangle(n)+2*n)
	precision, u, moment := symmetric(cells[:triangle(n)]), cells[triangle(n):][:n], cells[triangle(n)+n:]
	copy(precision, r.Gram)
	copy(u, d.u)
	copy(moment, r.Moment)
	for i, sd := range d.priorSD {
		precision.row(i)[i] += noise / (sd * sd)
	}
	precision.factor(n)
	precision.solveLower(u)
	precision.solveLower(moment)
	return floats.Dot(u, moment), noise * floats.Dot(u, u)
}
