package signal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
)

// girderCells is the number of finite elements in each span.
const girderCells = 20

// girder returns the length and the lowest bending modes of a uniform beam that is continuous over its supports,
// scaled so that the first has the given frequency. Their damping is left to the caller.
func girder(spans []float64, firstHz float64, count int) (length float64, modes []deckMode) {
	nodes := []float64{0}
	for _, span := range spans {
		for cell := range girderCells {
			nodes = append(nodes, length+span*float64(cell+1)/girderCells)
		}
		length += span
	}
	// Each node has a deflection and a slope, but a support has no deflection.
	var free []int
	for i := range 2 * len(nodes) {
		if i%(2*girderCells) != 0 {
			free = append(free, i)
		}
	}
	stiffness, mass := assembleBeam(nodes, free)

	// With M = UᵀU, K·φ = λM·φ becomes the symmetric problem (U⁻ᵀKU⁻¹)·Uφ = λ·Uφ.
	var factor mat.Cholesky
	var inverse mat.TriDense
	var reduced, vectors mat.Dense
	var eigen mat.EigenSym
	if !factor.Factorize(mass) || inverse.InverseTri(factor.RawU()) != nil {
		panic("signal: a girder's spans must be positive")
	}
	reduced.Product(inverse.T(), stiffness, &inverse)
	eigen.Factorize(mat.NewSymDense(len(free), reduced.RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	vectors.Mul(&inverse, mat.DenseCopyOf(&vectors))

	values := eigen.Values(nil)
	for k := range count {
		deflections := make([]float64, len(nodes))
		for row, i := range free {
			if i%2 == 0 {
				deflections[i/2] = vectors.At(row, k)
			}
		}
		var shape interp.PiecewiseLinear
		_ = shape.Fit(nodes, deflections) // It returns no error.
		modes = append(modes, deckMode{frequencyHz: firstHz * math.Sqrt(values[k]/values[0]), shape: shape.Predict})
	}
	return length, modes
}

// assembleBeam adds up the matrices of Euler-Bernoulli elements between the nodes, for the free degrees of freedom.
func assembleBeam(nodes []float64, free []int) (stiffness, mass *mat.SymDense) {
	k := [4][4]float64{{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}}
	m := [4][4]float64{{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}}
	stiffness, mass = mat.NewSymDense(len(free), nil), mat.NewSymDense(len(free), nil)
	for e := range len(nodes) - 1 {
		h := nodes[e+1] - nodes[e]
		lever := [4]float64{1, h, 1, h}
		for a := range 4 {
			for b := a; b < 4; b++ {
				if i, j := slices.Index(free, 2*e+a), slices.Index(free, 2*e+b); i >= 0 && j >= 0 {
					stiffness.SetSym(i, j, stiffness.At(i, j)+lever[a]*lever[b]*k[a][b]/(h*h*h))
					mass.SetSym(i, j, mass.At(i, j)+lever[a]*lever[b]*m[a][b]*h/420)
				}
			}
		}
	}
	return stiffness, mass
}

// twisting is a mode that twists with the shape of this one along the deck.
func (m deckMode) twisting(frequencyHz, damping float64) deckMode {
	return deckMode{frequencyHz: frequencyHz, damping: damping, shape: m.shape, twists: true}
}
