package linalg

import (
	"math"
	"math/rand/v2"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

const (
	// ritzTolerance is the residual at which a vector counts as found, relative to the last eigenvalue wanted:
	// what a strong vector leaves behind when it is deflated must not hold up the weak ones.
	ritzTolerance = 1e-5
	// maxRounds bounds the Rayleigh-Ritz steps. Four to six are usual.
	maxRounds = 16
	// maxDegree and maxGrowth bound a filter, which must not drown the weak vectors in the strong ones.
	maxDegree = 24
	maxGrowth = 1e11
)

// blockFor is how many vectors to iterate on in order to find k. The spare ones open a gap below the k-th.
func blockFor(k, n int) int { return min(n, k+max(8, k/3)) }

// Leading finds the largest eigenpairs of the positive semidefinite matrix s by Chebyshev-filtered subspace
// iteration from the rows of start. need says, from the largest eigenvalues so far, how many are wanted.
// It returns false unless it has found them and has proved that it missed none.
func (a *Arena) Leading(s, start Mat, need func(values []float64) int) (Spectral, bool) {
	n := s.Rows
	rng := rand.New(rand.NewPCG(1, 1))
	deflated, deflatedCount := a.Clone(s), 0
	basis := a.extend(start, blockFor(start.Rows, n), rng)
	for range maxRounds {
		orthonormalise(basis, rng)
		ritz, residuals, err := a.rayleighRitz(s, basis)
		if err != nil {
			break
		}
		wanted := need(ritz.Values)
		found, within := 0, min(wanted, basis.Rows)
		for found < within && residuals[found] <= ritzTolerance*ritz.Values[within-1] {
			found++
		}
		if found < deflatedCount {
			deflated.Copy(s)
			deflatedCount = 0
		}
		a.deflate(deflated, ritz, deflatedCount, found)
		deflatedCount = found
		if found == wanted {
			// Nothing was missed if all that remains of s lies below the last eigenvalue found.
			deflated.Scale(-1)
			deflated.AddDiagonal(ritz.Values[wanted-1])
			return Spectral{ritz.Values[:wanted], ritz.Vectors.RowRange(0, wanted)}, factorRows(deflated)
		}
		floor := ritz.Values[len(ritz.Values)-1]
		if found == basis.Rows || !(floor > 0) {
			basis = a.extend(ritz.Vectors, blockFor(max(wanted, basis.Rows), n), rng)
			continue
		}
		basis = a.extend(ritz.Vectors, max(basis.Rows, blockFor(wanted, n)), rng)
		a.chebyshev(deflated, basis.RowRange(found, basis.Rows), floor, ritz.Values[found])
	}
	return Spectral{}, false
}

// extend returns a copy of basis, cut or filled up with random rows to the given number.
func (a *Arena) extend(basis Mat, rows int, rng *rand.Rand) Mat {
	kept := min(rows, basis.Rows)
	longer := a.Mat(rows, basis.Cols)
	longer.RowRange(0, kept).Copy(basis)
	longer.RowRange(kept, rows).Copy(a.Normal(rows-kept, basis.Cols, rng))
	return longer
}

// orthonormalise runs classical Gram-Schmidt twice over each row. A row that vanishes is drawn anew.
func orthonormalise(basis Mat, rng *rand.Rand) {
	overlap := View(1, basis.Rows, make([]float64, basis.Rows))
	for i := range basis.Rows {
		row := basis.RowRange(i, i+1)
		for range 2 {
			for k := range i {
				overlap.Data[k] = kernel.Dot(basis.Row(k), basis.Row(i))
			}
			row.MulAdd(-1, overlap.ColRange(0, i), basis.RowRange(0, i))
			if size := row.Dot(row); size > 0 && !math.IsInf(size, 0) {
				row.Scale(1 / math.Sqrt(size))
				continue
			}
			for k := range row.Cols {
				row.Set(0, k, rng.NormFloat64())
			}
		}
	}
}

// rayleighRitz returns the best eigenpairs within the span of basis, and the length of each one's residual.
func (a *Arena) rayleighRitz(s, basis Mat) (ritz Spectral, residuals []float64, err error) {
	image := a.Mul(basis, s)
	small, err := a.SymEigen(a.Mul(image, basis.T()))
	if err != nil {
		return Spectral{}, nil, err
	}
	ritz = Spectral{small.Values, a.Mul(small.Vectors, basis)}
	defer a.Release(a.Mark())
	image = a.Mul(small.Vectors, image)
	for i, value := range ritz.Values {
		residual := image.RowRange(i, i+1)
		residual.Add(-value, ritz.Vectors.RowRange(i, i+1))
		residuals = append(residuals, math.Sqrt(residual.Dot(residual)))
	}
	return ritz, residuals, nil
}

// deflate takes eigenpairs from to to−1 out of s.
func (a *Arena) deflate(s Mat, e Spectral, from, to int) {
	defer a.Release(a.Mark())
	vectors := e.Vectors.RowRange(from, to)
	scaled := a.Clone(vectors)
	scaled.ScaleRows(e.Values[from:to])
	s.MulAdd(-1, vectors.T(), scaled)
}

// chebyshev multiplies the rows of x by a polynomial in s that stays within ±1 on [0, floor] and grows as
// fast as any can beyond it. top estimates the largest eigenvalue of s.
func (a *Arena) chebyshev(s, x Mat, floor, top float64) {
	defer a.Release(a.Mark())
	degree := int(min(maxDegree, max(1, math.Log(maxGrowth)/math.Acosh(max(1, 2*top/floor-1)))))
	// T₀ = x, T₁ = xM, Tₖ₊₁ = 2TₖM − Tₖ₋₁, with M = 2s/floor − I.
	previous, current := a.Mat(x.Rows, x.Cols), a.Clone(x)
	for k := range degree {
		weight := float64(min(k+1, 2))
		for i := range x.Rows {
			older := previous.Row(i)
			for j, v := range current.Row(i) {
				older[j] = -older[j] - weight*v
			}
		}
		previous.MulAdd(2*weight/floor, current, s)
		previous, current = current, previous
	}
	x.Copy(current)
}
