package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// matrix is square, with a row and a column for each of a few modes. Such matrices are factored dozens of times for
// each window, and are too small to repay package mat's checks.
type matrix [][]float64

func newMatrix(n int) matrix {
	cells, m := make([]float64, n*n), make(matrix, n)
	for i := range m {
		m[i] = cells[i*n : (i+1)*n : (i+1)*n]
	}
	return m
}

// correlated is the covariance of n variables with one sd and one correlation.
func correlated(n int, sd, correlation float64) matrix {
	m := newMatrix(n)
	for i, row := range m {
		for j := range row {
			row[j] = correlation * sd * sd
		}
		row[i] = sd * sd
	}
	return m
}

// pick returns the given rows and columns. A place beyond the matrix gives zeros.
func (m matrix) pick(places []int) matrix {
	picked := newMatrix(len(places))
	for a, i := range places {
		for b, j := range places {
			if max(i, j) < len(m) {
				picked[a][b] = m[i][j]
			}
		}
	}
	return picked
}

func (m matrix) clone() matrix { return newMatrix(len(m)).blend(0, 1, m) }

// blend replaces m with keep·m + weight·other.
func (m matrix) blend(keep, weight float64, other matrix) matrix {
	for i, row := range m {
		for j, v := range other[i] {
			row[j] = keep*row[j] + weight*v
		}
	}
	return m
}

// addOuter replaces m with keep·m + weight·xxᵀ.
func (m matrix) addOuter(keep, weight float64, x []float64) matrix {
	for i, row := range m {
		for j, v := range x {
			row[j] = keep*row[j] + weight*(x[i]*v)
		}
	}
	return m
}

// loosen weakens the correlations, by adding a share of each variance.
func (m matrix) loosen(share float64) matrix {
	for i := range m {
		m[i][i] *= 1 + share
	}
	return m
}

func (m matrix) times(x []float64) []float64 {
	product := make([]float64, len(m))
	for i, row := range m {
		product[i] = dot(row, x)
	}
	return product
}

// form is xᵀmx.
func (m matrix) form(x []float64) (sum float64) {
	for i, row := range m {
		sum += x[i] * dot(row, x)
	}
	return sum
}

// cholesky is the lower triangle L of a matrix LLᵀ.
type cholesky [][]float64

// factor overwrites m with its Cholesky factor. A pivot that rounding has eaten is kept positive.
func (m matrix) factor() cholesky {
	const leastShare, leastPivot = 1e-12, 1e-30
	l := cholesky(m)
	for i, row := range m {
		l.solve(row[:i])
		row[i] = math.Sqrt(max(row[i]-dot(row[:i], row[:i]), leastShare*row[i], leastPivot))
	}
	return l
}

// solve replaces x with L⁻¹x.
func (l cholesky) solve(x []float64) []float64 {
	for i := range x {
		x[i] = (x[i] - dot(l[i][:i], x)) / l[i][i]
	}
	return x
}

// solveT replaces x with L⁻ᵀx.
func (l cholesky) solveT(x []float64) []float64 {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] /= l[i][i]
		for j, v := range l[i][:i] {
			x[j] -= v * x[i]
		}
	}
	return x
}

// inverse is that of LLᵀ.
func (l cholesky) inverse() matrix {
	inverse := newMatrix(len(l))
	for i, row := range inverse {
		row[i] = 1
		l.solveT(l.solve(row))
		for j := range i {
			row[j] = inverse[j][i]
		}
	}
	return inverse
}

// root is the determinant of L.
func (l cholesky) root() float64 {
	product := 1.0
	for i := range l {
		product *= l[i][i]
	}
	return product
}

// dot runs over the length of a.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func clamp(x, lo, hi float64) float64 { return max(lo, min(x, hi)) }

func square(x float64) float64 { return x * x }

// gain is the share of a new value in an exponential mean after the given hours.
func gain(hours, tauHours float64) float64 { return -math.Expm1(-hours / tauHours) }

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func outer(x []float64) matrix { return newMatrix(len(x)).addOuter(0, 1, x) }

// within puts m in the top left of a larger matrix, uncorrelated with the rest, and returns that.
func (m matrix) within(larger matrix) matrix {
	for i, row := range m {
		clear(larger[i])
		copy(larger[i], row)
		for _, below := range larger[len(m):] {
			below[i] = 0
		}
	}
	return larger
}
