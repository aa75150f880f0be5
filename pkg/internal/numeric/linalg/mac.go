package linalg

import "math/cmplx"

// MAC is the modal assurance criterion |aᴴb|² / (aᴴa · bᴴb) of two shapes of one length: 1 if they are
// the same but for a complex factor, 0 if they are orthogonal or either is zero.
func MAC(a, b []complex128) float64 {
	var ab complex128
	var aa, bb float64
	for i, v := range a {
		ab += cmplx.Conj(v) * b[i]
		aa += abs2(v)
		bb += abs2(b[i])
	}
	if aa == 0 || bb == 0 {
		return 0
	}
	return min(1, abs2(ab)/aa/bb)
}

func abs2(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
