package spectral

import (
	"math"
	"math/cmplx"

	"github.com/modald/modald/pkg/internal/numeric/dsp"
)

const (
	// maxSkew is the most by which two clocks are taken to differ. Quartz stays within a twentieth of it.
	maxSkew = 2e-3
	// skewEvidence is the log likelihood ratio from which a skew counts. The best of all that are tried reaches
	// about 7 by chance.
	skewEvidence = 15
	// leastSlide is the change of phase over the record, in radians, below which a skew does no harm.
	leastSlide = 0.1
)

// phases is how the phase between two channels runs over the record, at one resonance.
type phases struct {
	// turn is the resonance's angle for each sample.
	turn float64
	// coherence holds the complex coherence in each segment, and energy the sum of their squares.
	coherence []complex128
	energy    float64
	// independent is the number of segments that do not share their response.
	independent float64
}

// Skew returns the share by which the samples of a channel lie further apart than those of the reference, or 0 if
// nothing shows that they do. On one clock the phase between two channels is constant at every resonance; a skew ε
// turns it by ω·ε·t.
func Skew(w *dsp.Welch, channel, reference int, resonances []Resonance) float64 {
	span, fastest := float64(w.Starts[len(w.Starts)-1]), 0.0
	var all []phases
	for _, r := range resonances {
		if p := newPhases(w, channel, reference, r); p.energy > 0 {
			all, fastest = append(all, p), max(fastest, p.turn)
		}
	}
	if span == 0 || fastest == 0 {
		return 0
	}
	likelihood := func(skew float64) float64 {
		sum := 0.0
		for _, p := range all {
			sum -= p.independent * math.Log(p.scatter(skew*span/float64(len(w.Starts)-1)))
		}
		return sum
	}
	// The likelihood's peak is about a turn wide. Steps of a radian find it, and halving them closes in.
	const halvings = 10
	radian, atRest := 1/(fastest*span), likelihood(0)
	best, most := 0.0, atRest
	try := func(skew float64) {
		if v := likelihood(skew); v > most {
			best, most = skew, v
		}
	}
	// Beyond half a turn from one segment to the next, a skew looks like a smaller one.
	for skew := radian; skew <= min(maxSkew, math.Pi*radian*float64(len(w.Starts)-1)); skew += radian {
		try(skew)
		try(-skew)
	}
	for i, step := 0, radian/2; i < halvings; i, step = i+1, step/2 {
		centre := best
		try(centre - step)
		try(centre + step)
	}
	if most-atRest < skewEvidence || math.Abs(best) < leastSlide*radian {
		return 0
	}
	return best
}

func newPhases(w *dsp.Welch, channel, reference int, r Resonance) phases {
	p := phases{turn: 2 * math.Pi * r.Bin / float64(w.Length), coherence: make([]complex128, len(w.Starts))}
	samples := float64(w.Starts[len(w.Starts)-1] + w.Length)
	p.independent = min(samples/float64(w.Length), samples*p.turn*max(0, r.Damping)/2)
	for s := range w.Starts {
		var cross complex128
		var own, other float64
		for k := max(1, int(r.Bin-r.halfWidth())); k <= min(w.Length/2, int(r.Bin+r.halfWidth())+1); k++ {
			x, y := w.At(k, s, channel), w.At(k, s, reference)
			cross, own, other = cross+x*cmplx.Conj(y), own+abs2(x), other+abs2(y)
		}
		if own*other > 0 {
			p.coherence[s] = cross / complex(math.Sqrt(own*other), 0)
			p.energy += abs2(p.coherence[s])
		}
	}
	return p
}

// scatter is the share of the energy that one constant phase leaves unexplained, once a delay that grows by slide
// samples from each segment to the next is undone.
func (p phases) scatter(slide float64) float64 {
	var sum complex128
	phase, step := complex(1, 0), cmplx.Rect(1, -p.turn*slide)
	for _, v := range p.coherence {
		sum, phase = sum+v*phase, phase*step
	}
	return max(1e-12, 1-abs2(sum)/(p.energy*float64(len(p.coherence))))
}

func abs2(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
