// Package spectral checks a fit against the record's own spectrum, which owes nothing to lags or orders. It finds
// peaks that no mode explains, modes that no peak supports, and channels whose clocks slide apart.
//
// Frequencies are in bins of the spectrum.
package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Resonance is a fitted mode or tone.
type Resonance struct {
	Bin, Damping float64
	// Shape is on the channels of the spectrum.
	Shape []complex128
}

// blur is the half width, in bins, that the taper gives to a sharp line.
const blur = 0.72

// halfWidth is the distance from the top at which the spectrum shows half the power.
func (r Resonance) halfWidth() float64 { return math.Hypot(r.Damping*r.Bin, blur) }

// Comparison holds a spectrum beside the one that some resonances give.
type Comparison struct {
	// Record and Model hold the power in the bins from First on.
	Record, Model []float64
	First         int
	// tops holds each resonance's share of the Model at its own frequency.
	tops []float64
}

// Compare fits the bins first to last of a power spectrum with the given resonances over a smooth floor.
// Frequencies and damping stay as they are. The heights, which identification from the response alone leaves open,
// maximise Whittle's likelihood.
func Compare(a *linalg.Arena, power []float64, first, last int, resonances []Resonance) Comparison {
	// A peak that no resonance explains pulls no harder than one of mostPull times the model, or the floor would hide it.
	const iterations, mostPull = 40, 2.5
	defer a.Release(a.Mark())
	c := Comparison{Record: slices.Clone(power[first : last+1]), Model: make([]float64, last+1-first), First: first}
	floats.AddConst(1e-20*floats.Max(c.Record)+1e-100, c.Record)
	curves := c.curves(a, resonances)
	heights := a.Scratch(curves.Rows)
	for i := range heights {
		heights[i] = c.Record[floats.MaxIdx(curves.Row(i))] / 2
	}
	pull, push := a.Scratch(len(c.Model)), a.Scratch(len(c.Model))
	for round := 0; ; round++ {
		clear(c.Model)
		linalg.View(1, len(c.Model), c.Model).MulAdd(1, linalg.View(1, len(heights), heights), curves)
		if round == iterations {
			break
		}
		// The multiplicative update keeps every height positive (Févotte, Bertin and Durrieu).
		for k, v := range c.Model {
			push[k] = 1 / v
			pull[k] = min(mostPull, c.Record[k]*push[k]) * push[k]
		}
		for i := range heights {
			if weight := kernel.Dot(curves.Row(i), push); weight > 0 {
				heights[i] *= kernel.Dot(curves.Row(i), pull) / weight
			}
		}
	}
	for i, r := range resonances {
		k := c.index(r.Bin)
		own := 0.0
		for row := curvesEach * i; row < curvesEach*(i+1); row++ {
			own += heights[row] * curves.At(row, k)
		}
		c.tops = append(c.tops, own/c.Model[k])
	}
	return c
}

func (c Comparison) index(bin float64) int {
	return max(0, min(len(c.Record)-1, int(math.Round(bin))-c.First))
}

// curvesEach is the number of curves whose sum is a resonance: its response in displacement and in acceleration,
// between which any sensor and any smooth forcing lie, and the bell that the taper makes of a sharp top.
const curvesEach = 3

// curves has curvesEach rows for each resonance, and then those of the floor.
func (c Comparison) curves(a *linalg.Arena, resonances []Resonance) linalg.Mat {
	// The floor is a broken line with a knot for each half octave, too broad to pass for a mode. Counting the
	// octaves from binsAhead keeps it so where they hold only a few bins.
	const knotsPerOctave, binsAhead = 2, 16
	octaves := func(k int) float64 { return math.Log2(float64(binsAhead+c.First+k) / float64(binsAhead+c.First)) }
	span := octaves(len(c.Record) - 1)
	floor, knots := curvesEach*len(resonances), 2+int(knotsPerOctave*span)
	curves := a.Mat(floor+knots, len(c.Record))
	for i, r := range resonances {
		r.draw(curves.RowRange(curvesEach*i, curvesEach*(i+1)), c.First)
	}
	for k := range c.Record {
		at := octaves(k) / span * float64(knots-1)
		knot := min(int(at), knots-2)
		curves.Set(floor+knot, k, max(0, float64(knot+1)-at))
		curves.Set(floor+knot+1, k, at-float64(knot))
	}
	return curves
}

// draw sets the curves of r, which begin at the bin first.
func (r Resonance) draw(curves linalg.Mat, first int) {
	const bellReach = 5 // half widths
	half := r.halfWidth()
	width := 2 * half / r.Bin
	displacement, acceleration, bell := curves.Row(0), curves.Row(1), curves.Row(2)
	for k := range displacement {
		ratio := float64(first+k) / r.Bin
		ratio *= ratio
		displacement[k] = width * width / ((1-ratio)*(1-ratio) + width*width*ratio)
		acceleration[k] = displacement[k] * ratio * ratio
		if away := (float64(first+k) - r.Bin) / half; math.Abs(away) < bellReach {
			bell[k] = math.Exp2(-away * away)
		}
	}
}

// Supports reports whether resonance i lifts the spectrum at its frequency clearly above all else that is there.
func (c Comparison) Supports(i int) bool {
	const leastShare = 0.25 // a third above the rest, which chance seldom gives over a half-power band
	return c.tops[i] >= leastShare
}

// Dominates reports whether resonance i is most of the spectrum at its frequency.
func (c Comparison) Dominates(i int) bool { return c.tops[i] > 0.5 }
