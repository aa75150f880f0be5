package linalg

import (
	"errors"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

// ErrEigen means that an eigenproblem had no finite input or did not converge.
var ErrEigen = errors.New("eigenproblem did not converge")

// workPerRow is enough workspace for LAPACK's blocked algorithms.
const workPerRow = 40

// EigenPair is an eigenvalue with its right and left eigenvectors, scaled so that Leftᵀ·Right = 1.
type EigenPair struct {
	Value       complex128
	Right, Left []complex128
}

// Eigen decomposes the real square matrix m. Of two conjugate pairs, the one with the positive imaginary
// part comes first.
func (a *Arena) Eigen(m Mat) ([]EigenPair, error) {
	defer a.Release(a.Mark())
	n, impl := m.Rows, gonum.Implementation{}
	m, right := a.Clone(m), a.Mat(n, n)
	re, im, work := a.Floats(n), a.Floats(n), a.Floats(workPerRow*n)
	if !m.finite() || impl.Dgeev(lapack.LeftEVNone, lapack.RightEVCompute, n, m.Data, m.RowStep, re, im, nil, 1, right.Data, right.RowStep, work, len(work)) != 0 {
		return nil, ErrEigen
	}
	left, pivots := a.Clone(right), make([]int, n)
	if !impl.Dgetrf(n, n, left.Data, left.RowStep, pivots) || !impl.Dgetri(n, left.Data, left.RowStep, pivots, work, len(work)) {
		return nil, ErrEigen
	}
	// LAPACK packs a conjugate pair as its real and imaginary parts in neighbouring columns.
	pairs, vectors := make([]EigenPair, n), make([]complex128, 2*n*n)
	for k := range pairs {
		p := EigenPair{complex(re[k], im[k]), vectors[2*k*n:][:n], vectors[(2*k+1)*n:][:n]}
		for i := range n {
			switch {
			case im[k] > 0:
				p.Right[i], p.Left[i] = complex(right.At(i, k), right.At(i, k+1)), complex(left.At(k, i)/2, -left.At(k+1, i)/2)
			case im[k] < 0:
				p.Right[i], p.Left[i] = complex(right.At(i, k-1), -right.At(i, k)), complex(left.At(k-1, i)/2, left.At(k, i)/2)
			default:
				p.Right[i], p.Left[i] = complex(right.At(i, k), 0), complex(left.At(k, i), 0)
			}
		}
		pairs[k] = p
	}
	return pairs, nil
}

// NearestRotation returns the orthogonal matrix closest to the square matrix m: UVᵀ from its SVD.
func (a *Arena) NearestRotation(m Mat) (Mat, error) {
	n := m.Rows
	m, u, vt, work := a.Clone(m), a.Mat(n, n), a.Mat(n, n), a.Floats(workPerRow*n)
	if !m.finite() || !(gonum.Implementation{}).Dgesvd(lapack.SVDAll, lapack.SVDAll, n, n, m.Data, m.RowStep, a.Floats(n), u.Data, u.RowStep, vt.Data, vt.RowStep, work, len(work)) {
		return Mat{}, ErrEigen
	}
	return a.Mul(u, vt), nil
}
