package modal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// This file tells modes from what the load leaves in the response. A mode keeps its frequency and its shape wherever
// and however the structure is driven, and the calibration has measured how far both move from block to block.

const (
	// A weak pole passes for an accident of a few bursts if its frequency is burstRatio times less certain than the
	// usual mode's; or vagueBurstRatio times, and its shape has an sd of vagueShape, which is a MAC of about 0.94.
	burstRatio, vagueBurstRatio, vagueShape = 6, 2.5, 0.25

	// A pole is above suspicion of being forcing if its frequency or its shape is as firm as this.
	firmFrequency, firmShape = 0.005, 0.05
	// Otherwise it is forcing if both wander this many times as far as random forcing and noise explain.
	frequencyWander, shapeWander = 2.5, 1.5
	// persistentWander is the wander of a frequency from which its blocks are not taken to be independent.
	persistentWander = 2
)

// burstNoise reports whether e may be an accident of a few bursts, such as lorries: these raise the variance of
// a chance correlation by their unevenness, and leave poles that are far less certain than the true modes.
func (c Criteria) burstNoise(e *Estimate, kept []*Estimate) bool {
	if edge := c.edgeAt(e.FrequencyHz); 1-e.Strength*e.Strength < math.Pow(1-edge*edge, e.unevenness()) {
		return false
	}
	var others []float64
	for _, other := range kept {
		if !other.Tone {
			others = append(others, other.excess())
		}
	}
	if len(others) == 0 {
		return false
	}
	slices.Sort(others)
	ratio := e.excess() / others[len(others)/2]
	return ratio > burstRatio || ratio > vagueBurstRatio && e.shapeSD() > vagueShape
}

// isForcing reports whether e follows the load. Each walker and each train has a pace of its own, and deflects the
// deck wherever it happens to be. A mode near such forcing may wander in frequency, and one of a close pair in shape,
// but neither does both.
func (c Criteria) isForcing(e *Estimate) bool {
	if e.relativeSD() < firmFrequency || e.excess() < frequencyWander*math.Sqrt(e.unevenness()) {
		return false
	}
	if c.Known != nil {
		// A refit looks where forcing is likely, and gives no benefit of the doubt.
		return e.shapeSD() > firmShape
	}
	// Noise moves each element of a shape by about √(noise ÷ signal ÷ cycles).
	cycles, signal := e.FrequencyHz*e.Fit.seconds()/e.unevenness(), e.Strength*e.Strength
	fromNoise := math.Sqrt(float64(len(e.Shape)-1) * max(0, 1-signal) / signal / cycles)
	return e.shapeSD() > max(firmShape, shapeWander*fromNoise)
}

// Mimics reports whether e comes in bursts and has the shape of a steadier mode, as that mode's response to a passing
// load does. Under three channels, shapes are too often alike by chance.
func (e *Estimate) Mimics(other *Estimate) bool {
	const bursty, leastChannels, alike = 3, 3, 0.85
	return !e.Tone && !other.Tone && len(e.Shape) >= leastChannels && e.unevenness() > max(bursty, other.unevenness()) &&
		linalg.MAC(e.Shape, other.Shape) > alike
}

// persistence is the factor by which the sd grows because neighbouring blocks err alike. They do if the frequency
// wanders further than random forcing and noise explain, since the cause, such as a walker, then outlasts a block. It is
// Newey and West's estimate, with Student's t for the fewer independent stretches.
func (e *Estimate) persistence() float64 {
	const stretches = 10 // over which the errors are taken to be independent
	if e.excess()*e.Strength < persistentWander*math.Sqrt(e.unevenness()) {
		return 1
	}
	pulls := e.Leverage.Pulls(e.FrequencySpread)
	reach, own := len(pulls)/stretches, floats.Dot(pulls, pulls)
	variance := own
	for lag := 1; lag < reach; lag++ {
		variance += 2 * (1 - float64(lag)/float64(reach)) * floats.Dot(pulls[lag:], pulls[:len(pulls)-lag])
	}
	if !(variance > own) {
		return 1
	}
	return math.Sqrt(variance/own*stretches/(stretches-1)) * distuv.StudentsT{Sigma: 1, Nu: 1.5 * stretches}.Quantile(0.975) / z95
}

func (e *Estimate) unevenness() float64 { return max(1, e.envelope.unevenness) }

// excess is the sd of the frequency over its lower limit for a mode of this damping, f·√(ζ/2πfT).
func (e *Estimate) excess() float64 {
	limit := math.Sqrt(max(toneDamping, e.Damping) * e.FrequencyHz / (2 * math.Pi * e.Fit.seconds()))
	return max(1, e.Leverage.SD(e.FrequencySpread)/limit)
}

// shapeSD is the calibrated rms error of the shape on the standardised channels, over its length.
func (e *Estimate) shapeSD() float64 {
	scales := slices.Repeat([]float64{1}, len(e.Shape))
	reference := Largest(e.Shape, scales)
	re, im := e.ShapeSpreads(scales, reference)
	var variance, size float64
	for c, v := range Scaled(e.Shape, scales, reference) {
		variance += abs2(complex(e.Leverage.SD(re[c]), e.Leverage.SD(im[c])))
		size += abs2(v)
	}
	return math.Sqrt(variance / size)
}
