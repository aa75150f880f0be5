package window

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A gateway that sends 90 samples each second and calls them 100 Hz either samples at 90 Hz, or pauses for a tenth of
// each second. The timestamps are the same, and taking one for the other puts every frequency out by 10%. The signal
// tells them apart: a linear predictor does as well across a join as within a message only if nothing was left out.

// joining is how the signal runs from one message to the next.
type joining int

const (
	unclear joining = iota
	seamless
	broken
)

const (
	// A predictor has a weight for each three samples of a message, from leastOrder up to mostOrder, which follows
	// eight modes. It is tried on the first predicted samples after a join.
	leastOrder, mostOrder, predicted = 6, 16, 4
	// The predictor is fitted to the last fitSamples of each message, and tried on at most mostJoins and mostChannels.
	fitSamples, mostJoins, mostChannels = 256, 128, 8
	// fewestTrials is how often it is tried within messages, to learn what to expect of a join.
	fewestTrials = 32
	// sureSEs is how many standard errors the joins must lie from halfway between seamless and broken.
	sureSEs = 2
)

// examineJoins tells whether the signal runs on from each message to the next, or as if gap samples were missing.
func examineJoins(stamps []stamp, gap int) joining {
	var joins [][2]*block
	order := min(max(stamps[len(stamps)/2].block.n/3, leastOrder), mostOrder)
	for i := 1; i < len(stamps); i += 1 + len(stamps)/mostJoins {
		before, after := stamps[i-1].block, stamps[i].block
		if before.n >= 3*order && after.n >= predicted && stamps[i-1].likely == before.n {
			joins = append(joins, [2]*block{before, after})
		}
	}
	if len(joins) == 0 {
		return unclear
	}
	var p predictors
	for _, channel := range joins[0][0].channels[:min(mostChannels, len(joins[0][0].channels))] {
		p = append(p, fitPredictor(joins, channel, order))
	}
	var across, within, gapped []float64
	for _, join := range joins {
		b := join[0]
		across = p.try(across, b, b.n, join[1], 0)
		skipped := min(gap, b.n-predicted-order)
		for at, trials := b.n-predicted, 0; at-skipped >= order && trials*len(joins) < fewestTrials; at, trials = at-predicted, trials+1 {
			within, gapped = p.try(within, b, at, b, at), p.try(gapped, b, at-skipped, b, at)
		}
	}
	ifSeamless, seamlessSD := stat.MeanStdDev(within, nil)
	ifBroken, brokenSD := stat.MeanStdDev(gapped, nil)
	margin := sureSEs * max(seamlessSD, brokenSD) / math.Sqrt(float64(len(across)))
	switch seen, halfway := stat.Mean(across, nil), (ifSeamless+ifBroken)/2; {
	case !(ifBroken-ifSeamless > margin):
		return unclear
	case seen < halfway-margin:
		return seamless
	case seen > halfway+margin:
		return broken
	}
	return unclear
}

// predictor gives a channel's next sample from those before it, the latest first.
type predictor struct {
	channel  int
	weights  []float64
	variance float64
}

type predictors []predictor

// fitPredictor solves the Yule-Walker equations by the Levinson-Durbin recursion.
func fitPredictor(joins [][2]*block, channel, order int) predictor {
	r := make([]float64, order+1)
	for _, join := range joins {
		x, mean := tailOf(join[0], channel)
		for lag := 0; lag < len(r) && !math.IsNaN(mean); lag++ {
			for i := lag; i < len(x); i++ {
				r[lag] += (float64(x[i]) - mean) * (float64(x[i-lag]) - mean)
			}
		}
	}
	p, residual := predictor{channel: channel, weights: make([]float64, order), variance: r[0]}, r[0]
	for k := 0; k < order && residual > 0; k++ {
		reflection, earlier := r[k+1], slices.Clone(p.weights)
		for i := range k {
			reflection -= earlier[i] * r[k-i]
		}
		reflection /= residual
		for i := range k {
			p.weights[i] -= reflection * earlier[k-1-i]
		}
		p.weights[k], residual = reflection, residual*(1-reflection*reflection)
	}
	return p
}

// tailOf returns a block's last samples of a channel, and their mean, which is NaN if any is missing.
func tailOf(b *block, channel int) (samples []float32, mean float64) {
	samples, _ = b.samples(channel)
	samples = samples[max(0, len(samples)-fitSamples):]
	for _, x := range samples {
		mean += float64(x)
	}
	return samples, mean / float64(len(samples))
}

// try predicts the samples of next from start on as if they followed those of b before end. It adds to scores the
// log of the share of their power that it missed, if there were samples to try it on.
func (ps predictors) try(scores []float64, b *block, end int, next *block, start int) []float64 {
	var missed, power float64
	for _, p := range ps {
		before, _ := b.samples(p.channel)
		after, _ := next.samples(p.channel)
		if before == nil || after == nil {
			continue
		}
		_, mean := tailOf(b, p.channel)
		order := len(p.weights)
		x := make([]float64, order+predicted)
		var ownMissed, ownPower float64
		for i := range x {
			if i < order {
				x[i] = float64(before[end-order+i]) - mean
			} else {
				x[i] = float64(after[start+i-order]) - mean
				miss := x[i]
				for lag, weight := range p.weights {
					miss -= weight * x[i-1-lag]
				}
				ownMissed += miss * miss
			}
			ownPower += x[i] * x[i]
		}
		if ownPower > 0 && p.variance > 0 {
			missed, power = missed+ownMissed/p.variance, power+ownPower/p.variance
		}
	}
	if missed > 0 {
		scores = append(scores, math.Log(missed/power))
	}
	return scores
}
