package linalg

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func wantEqual(t *testing.T, what string, got, want Mat) {
	t.Helper()
	var a *Arena
	difference := a.Clone(got)
	difference.Add(-1, want)
	if size := math.Sqrt(difference.Dot(difference)); !(size < 1e-9) {
		t.Errorf("%s is off by %g", what, size)
	}
}

func TestCholeskyFactorsAndSolves(t *testing.T) {
	a, rng := NewArena(), rand.New(rand.NewPCG(1, 1))
	defer a.Close()
	for _, n := range []int{1, 2, 5, 32, 61, 130} {
		x := a.Normal(2*n+3, n, rng)
		s := a.Gram(x)
		wantEqual(t, "xᵀx", s, a.Mul(x.T(), x))
		r, err := a.Cholesky(s)
		if err != nil {
			t.Fatal(err)
		}
		wantEqual(t, "RᵀR", a.Gram(r.Mat), s)
		b := a.Normal(n, 7, rng)
		wantEqual(t, "S·S⁻¹b", a.Mul(s, r.SolveBoth(a.Clone(b))), b)
		s.Set(n-1, n-1, -1)
		if _, err := a.Cholesky(s); !errors.Is(err, ErrNotPositive) {
			t.Errorf("an indefinite matrix gave %v", err)
		}
	}
}

func TestSymEigenDecomposesAwkwardMatricesToo(t *testing.T) {
	var a *Arena
	rng := rand.New(rand.NewPCG(5, 5))
	for _, n := range []int{1, 2, 3, 21, 64, 150} {
		full, graded, pairs := a.Normal(n, n, rng), a.Normal(n, n, rng), a.Mat(n, n)
		for i := range n {
			graded.ColRange(i, i+1).Scale(math.Pow(0.5, float64(i)))
			// Wilkinson's matrix, whose eigenvalues come in pairs that agree to many digits.
			pairs.Set(i, i, math.Abs(float64(i-n/2)))
			if i > 0 {
				pairs.Set(i, i-1, 1)
				pairs.Set(i-1, i, 1)
			}
		}
		indefinite := a.Clone(full)
		indefinite.Add(1, full.T())
		for name, s := range map[string]Mat{
			"zero": a.Mat(n, n), "identity": a.Identity(n), "indefinite": indefinite, "close pairs": pairs,
			"graded": a.Gram(graded), "rank one": a.Gram(full.RowRange(0, 1)),
		} {
			e, err := a.SymEigen(s)
			if err != nil {
				t.Fatalf("%s of %d rows: %v", name, n, err)
			}
			wantEqual(t, name+": VᵀΛV", e.Apply(a, func(v float64) float64 { return v }), s)
			wantEqual(t, name+": VᵀV", a.Gram(e.Vectors), a.Identity(n))
			if !slices.IsSortedFunc(e.Values, func(x, y float64) int { return cmp.Compare(y, x) }) {
				t.Errorf("%s of %d rows: the values do not fall: %v", name, n, e.Values)
			}
		}
	}
}

func TestEigenGivesRightAndLeftVectors(t *testing.T) {
	var a *Arena
	m := a.Normal(9, 9, rand.New(rand.NewPCG(2, 2)))
	pairs, err := a.Eigen(m)
	if err != nil {
		t.Fatal(err)
	}
	for i := range m.Rows {
		for j := range m.Cols {
			var sum complex128
			for _, p := range pairs {
				sum += p.Value * p.Right[i] * p.Left[j]
			}
			if cmplx.Abs(sum-complex(m.At(i, j), 0)) > 1e-10 {
				t.Fatalf("Σλψχᵀ (%d, %d) = %v, want %v", i, j, sum, m.At(i, j))
			}
		}
	}
	m.Set(0, 0, math.NaN())
	if _, err := a.Eigen(m); !errors.Is(err, ErrEigen) {
		t.Errorf("a NaN gave %v", err)
	}
}

func TestLeadingAgreesWithTheFullDecomposition(t *testing.T) {
	var a *Arena
	rng := rand.New(rand.NewPCG(3, 3))
	x := a.Normal(120, 120, rng)
	x.RowRange(0, 6).Scale(12)
	s := a.Gram(x)
	s.Scale(1e-4)
	full, err := a.SymEigen(s)
	if err != nil {
		t.Fatal(err)
	}
	for name, start := range map[string]Mat{
		"from the answer":          full.Vectors.RowRange(0, 16),
		"from too few":             full.Vectors.RowRange(0, 3),
		"from all but the largest": full.Vectors.RowRange(1, 17),
		"from zeros":               a.Mat(16, 120),
	} {
		got, ok := a.Leading(s, start, func([]float64) int { return 16 })
		if ok && !floats.EqualApprox(got.Values, full.Values[:16], 1e-9) {
			t.Errorf("%s: got %v, want %v", name, got.Values, full.Values[:16])
		}
		if !ok && name != "from all but the largest" {
			t.Errorf("%s: not found", name)
		}
	}
}

// A clean record has canonical correlations next to 1 and surplus ones next to 0.
func TestLeadingFindsWeakPairsBesideStrongOnes(t *testing.T) {
	var a *Arena
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 4))
		x := a.Normal(150, 150, rng)
		x.RowRange(0, 22).Scale(300)
		s := a.Gram(x)
		s.Scale(1e-7)
		if _, ok := a.Leading(s, a.Normal(36, 150, rng), func([]float64) int { return 36 }); !ok {
			t.Errorf("seed %d: not found", seed)
		}
	}
}

func TestArenaReusesItsMemory(t *testing.T) {
	a := &Arena{}
	work := func() {
		defer a.Release(a.Mark())
		for _, n := range []int{10, 3 * chunkFloats, 500, chunkFloats} {
			v := a.Floats(n)
			if v[n-1] != 0 {
				t.Fatal("memory was handed out dirty")
			}
			v[n-1] = 1
		}
	}
	if allocations := testing.AllocsPerRun(3, work); allocations > 0 {
		t.Errorf("%v allocations a round", allocations)
	}
}
