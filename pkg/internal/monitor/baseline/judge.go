package baseline

import (
	"cmp"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor/track"
)

const (
	// priorScatter is the sd of a mode about its regression, with the weight of one window. leastScatter is the
	// least that is ever believed.
	priorScatter = 0.003
	leastScatter = 0.0002
	// commonDoubt is the correlation between the errors of different modes' regressions.
	commonDoubt = 0.85
	// iceDoubt is the error of the amount of ice predicted, and iceUnevenness that of each mode's share in it.
	iceDoubt      = 0.25
	iceUnevenness = 0.02
	// sourceUnevenness is the error of a mode's share in the sources, as a part of that share.
	sourceUnevenness = 0.05
	// suspectSigmas is the recent shift that disqualifies a mode as a witness.
	suspectSigmas = 3
)

// judgement is one window held against the model of one regime.
type judgement struct {
	regime Regime
	design design
	modes  []verdict
}

// verdict is one mode's part of a judgement. All is in log frequency, relative to the mode's origin.
type verdict struct {
	*mode
	track    int
	pole     track.Pole
	measured float64
	// predicted is B·u, doubt its variance, and scatter the variance of healthy windows about it.
	predicted, doubt, scatter float64
	// allowance is the variance added for weather that the model cannot have learned, and excess that for a
	// window less certain than usual.
	allowance, excess float64
	// ice is how far predicted is above the warm-weather line.
	ice float64
	// sources is Λ·s as the other modes show it, within lowest and highest, and variance that of what remains.
	sources, lowest, highest, variance float64
	bounded                            bool
	// stride is how far the sources are from their anchor, or NaN.
	stride float64
	// alternative is a stronger case for a drop than the regime's own, or nil.
	alternative *sample
	// outlier says that the sample was held back.
	outlier bool
	macLoss float64
}

func (v *verdict) residual() float64 { return v.measured - v.predicted }

func (b *Baseline) judge(cfg Config, f Frame, r Regime) *judgement {
	j := &judgement{regime: r, design: b.newDesign(r, f.Conditions), modes: make([]verdict, len(f.Modes))}
	residuals := make([]float64, len(f.Modes))
	for i, seen := range f.Modes {
		m := b.Modes[seen.Track]
		v := &j.modes[i]
		*v = verdict{mode: m, track: seen.Track, pole: seen.Pole, measured: seen.Pole.LogHz - m.Origin, macLoss: math.NaN(), stride: math.NaN()}
		v.predicted, v.doubt, v.scatter = b.predict(cfg, seen.Track, r, j.design)
		v.excess = max(seen.Pole.Variance-m.Fits[r].Reported, 0)
		b.allow(cfg, v, r, f.Conditions)
		residuals[i] = v.residual()
	}
	w := chooseWitnesses(b.covariance(j), residuals, j.suspects())
	for i := range j.modes {
		v := &j.modes[i]
		v.sources, v.variance = w.expect(i)
		v.lowest, v.highest = b.sourceRange(v, r)
		v.bound(r, v.reach(r, f.End))
		v.variance += square(sourceUnevenness*v.sources) + square(seasonUnevenness*v.outgrown(r, v.sources))
	}
	return j
}

// predict returns a mode's regression, the variance of that, and the variance of healthy windows about it.
func (b *Baseline) predict(cfg Config, track int, r Regime, d design) (mean, doubt, scatter float64) {
	fit := &b.Modes[track].Fits[r]
	scatter = max(b.Climates[r].Scatter.covariance(track, track), fit.ownScatter(&b.Climates[r], track), leastScatter*leastScatter)
	white, slow := fit.Jitter.split(scatter)
	mean, doubt = fit.predict(d, white+slow*b.windowsPerSample(cfg))
	return mean, doubt, scatter
}

// covariance is that of the residuals of a healthy structure in the judged window.
func (b *Baseline) covariance(j *judgement) symmetric {
	learned, n := &b.Climates[j.regime].Scatter, len(j.modes)
	covariance := make(symmetric, triangle(n))
	for i := range j.modes {
		v, row := &j.modes[i], covariance.row(i)
		for k := range i {
			other := &j.modes[k]
			row[k] = learned.covariance(v.track, other.track) + commonDoubt*math.Sqrt((v.doubt+v.allowance)*(other.doubt+other.allowance)) +
				square(iceDoubt)*v.ice*other.ice
		}
		row[i] = v.scatter + learned.ridge(v.track, n) + v.doubt + v.allowance + v.excess + (square(iceDoubt)+square(iceUnevenness))*square(v.ice)
	}
	return covariance
}

// suspects lists the modes that have lately been shifted, the surest first.
func (j *judgement) suspects() []int {
	var suspects []int
	sigmas := make([]float64, len(j.modes))
	for i, v := range j.modes {
		if now := v.Frequency.level(); v.Watched && square(now.value) > square(suspectSigmas)*now.variance {
			suspects, sigmas[i] = append(suspects, i), now.value/math.Sqrt(now.variance)
		}
	}
	slices.SortStableFunc(suspects, func(a, b int) int { return cmp.Compare(sigmas[a], sigmas[b]) })
	return suspects
}

// unfamiliar tells whether, for most modes, the regression is much less sure than the scatter about it, or with
// no thermometer the frequency is well outside the range learned.
func (j *judgement) unfamiliar() bool {
	const doubtRatio, wellOutside = 4, 0.005
	unsure := 0
	for _, v := range j.modes {
		if v.doubt > doubtRatio*v.scatter || math.Abs(v.outgrown(j.regime, v.residual())) > wellOutside {
			unsure++
		}
	}
	return 2*unsure > len(j.modes)
}

// sample is the window's estimate of the mode's shift.
func (v *verdict) sample(r Regime) sample {
	white, slow := v.Fits[r].Jitter.split(max(v.variance-v.excess, leastScatter*leastScatter))
	own := newSample(v.residual()-v.sources, v.residual(), white+v.excess, slow)
	if a := v.alternative; a != nil && float64(a.Value)/math.Sqrt(a.variance()) < float64(own.Value)/math.Sqrt(own.variance()) {
		return *a
	}
	return own
}
