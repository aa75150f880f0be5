package spectral

import (
	"math"

	"github.com/modald/modald/pkg/internal/numeric/dsp"
	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Along is the power spectrum of the one mixture of the channels that best shows a resonance against what lies
// beside it: S⁻¹φ, with φ its shape and S the cross-spectral matrix on its flanks. A weak mode that is lost in the
// sum of the channels stands out there.
func Along(a *linalg.Arena, w *dsp.Welch, r Resonance) []float64 {
	const nearest, furthest, loading = 2, 8, 1e-6 // the flanks, in half widths; and a ridge for S
	defer a.Release(a.Mark())
	l := len(r.Shape)
	products := a.Mat(2*l, 2*l)
	for k := 1; k <= w.Length/2; k++ {
		if away := math.Abs(float64(k)-r.Bin) / r.halfWidth(); away >= nearest && away <= furthest {
			products.MulAdd(1, w.Bin(k).T(), w.Bin(k))
		}
	}
	// S acts on the real parts followed by the imaginary ones as this real matrix.
	flanks, mixture := a.Mat(2*l, 2*l), linalg.Column(a.Floats(2*l))
	for i, v := range r.Shape {
		mixture.Data[i], mixture.Data[l+i] = real(v), imag(v)
		for j := range l {
			re, im := products.At(i, j)+products.At(l+i, l+j), products.At(l+i, j)-products.At(i, l+j)
			flanks.Set(i, j, re)
			flanks.Set(l+i, l+j, re)
			flanks.Set(i, l+j, -im)
		}
	}
	flanks.AddDiagonal(loading * flanks.Trace())
	if root, err := a.Cholesky(flanks); err == nil {
		root.SolveBoth(mixture)
	}
	mixture.Scale(1 / math.Sqrt(mixture.Dot(mixture)))
	quadrature := a.Scratch(2 * l)
	for i := range l {
		quadrature[i], quadrature[l+i] = -mixture.Data[l+i], mixture.Data[i]
	}
	power := make([]float64, w.Length/2+1)
	for k := range power {
		for s := range w.Starts {
			re, im := kernel.Dot(mixture.Data, w.Bin(k).Row(s)), kernel.Dot(quadrature, w.Bin(k).Row(s))
			power[k] += re*re + im*im
		}
	}
	return power
}
