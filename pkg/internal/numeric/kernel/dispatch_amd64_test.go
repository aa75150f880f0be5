//go:build !purego

package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Daemons that share structures may run on unlike processors, and must store the same windows.
func TestAVX512GivesTheBitsOfAVX2(t *testing.T) {
	if !hasAVX512 {
		t.Skip("this processor has no AVX-512")
	}
	defer func() { hasAVX512 = true }()
	rng := rand.New(rand.NewPCG(5, 5))
	for range 200 {
		m, n, k := 1+rng.IntN(11), 1+rng.IntN(90), 1+rng.IntN(450)
		a, b, start := Matrix{m, k, k, 1, noise(rng, m*k)}, Matrix{k, n, n, 1, noise(rng, k*n)}, noise(rng, m*n)
		product := func(wide bool) []float64 {
			hasAVX512 = wide
			c := Matrix{m, n, n, 1, slices.Clone(start)}
			MulAdd(c, 0.3, a, b)
			return c.Data
		}
		if !slices.Equal(product(true), product(false)) {
			t.Fatalf("they differ for %d×%d×%d", m, k, n)
		}
	}
}
