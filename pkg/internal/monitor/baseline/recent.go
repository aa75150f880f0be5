package baseline

import (
	"math"
	"slices"
)

const (
	// outlierSigmas is the distance from the recent level at which a sample waits for a second to bear it out.
	outlierSigmas = 3.5
	// stepCost is the log of the odds against a step at any one place among the recent samples.
	stepCost = 5
)

// sample is one window's estimate of a shift. Its error has a White variance, which averages away, and a Slow
// one, which neighbouring windows share. Raw is the shift before common sources were taken out.
type sample struct {
	_                       struct{} `cbor:",toarray"`
	Value, Raw, White, Slow float32
}

func newSample(value, raw, white, slow float64) sample {
	return sample{Value: float32(value), Raw: float32(raw), White: float32(white), Slow: float32(slow)}
}

func (s sample) variance() float64 { return float64(s.White) + float64(s.Slow) }

// level is a weighted mean of samples, with the variance of its error.
type level struct{ value, raw, variance float64 }

// recent is the samples since the last step, from which the present shift is estimated.
type recent struct {
	Samples []sample
	// Held is a sample that is either an outlier or the first after a step.
	Held *sample
}

// add takes the next sample, keeps at most memory, and tells whether the sample was accepted.
func (r *recent) add(s sample, memory int) bool {
	held := r.Held
	r.Held = nil
	if len(r.Samples) > 0 {
		now := r.level()
		distance := float64(s.Value) - now.value
		switch {
		case held != nil && math.Abs(float64(s.Value-held.Value)) < math.Abs(distance) && distance*(float64(held.Value)-now.value) > 0:
			r.Samples = append(r.Samples, *held)
		case square(distance) > square(outlierSigmas)*(s.variance()+now.variance):
			r.Held = &s
			return false
		}
	}
	r.Samples = append(r.Samples, s)
	r.Samples = slices.Delete(r.Samples, 0, max(len(r.Samples)-memory, 0))
	r.Samples = slices.Delete(r.Samples, 0, r.step())
	return true
}

// step returns the first sample after the likeliest step, or 0 if none is likely. A step needs two samples.
func (r *recent) step() int {
	var weight, sum float64
	for _, s := range r.Samples {
		weight, sum = weight+1/s.variance(), sum+float64(s.Value)/s.variance()
	}
	best, bestOdds := 0, float64(stepCost)
	var earlyWeight, earlySum float64
	for i, s := range r.Samples[:max(len(r.Samples)-2, 0)] {
		earlyWeight, earlySum = earlyWeight+1/s.variance(), earlySum+float64(s.Value)/s.variance()
		lateWeight := weight - earlyWeight
		if odds := square(earlySum/earlyWeight-(sum-earlySum)/lateWeight) * earlyWeight * lateWeight / weight / 2; odds > bestOdds {
			best, bestOdds = i+1, odds
		}
	}
	return best
}

// level is zero if there are no samples.
func (r *recent) level() level {
	if len(r.Samples) == 0 {
		return level{}
	}
	var weight, value, raw, white, slowSD float64
	for _, s := range r.Samples {
		w := 1 / s.variance()
		weight += w
		value += w * float64(s.Value)
		raw += w * float64(s.Raw)
		white += w * w * float64(s.White)
		slowSD += w * math.Sqrt(float64(s.Slow))
	}
	return level{value / weight, raw / weight, (white + slowSD*slowSD) / (weight * weight)}
}

// jitter learns the white part of a series' variance from its successive differences.
type jitter struct {
	Last, Variance, Weight float64
}

func (j *jitter) add(value, weight float64) {
	if j.Last != 0 && weight > 0 {
		j.Weight += weight
		j.Variance += (square(value-j.Last)/2 - j.Variance) * weight / j.Weight
	}
	j.Last = value
}

// split divides a variance into its white and slow parts. Some is always slow: no average is exact.
func (j *jitter) split(variance float64) (white, slow float64) {
	const mostWhite = 0.9
	white = min(j.Variance, mostWhite*variance)
	return white, variance - white
}
