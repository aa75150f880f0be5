package baseline

import (
	"math"
	"time"
)

const (
	// sourceSigmas bounds the common sources. Ice is far from Gaussian, so frost has frostSigmas.
	sourceSigmas = 2.5
	frostSigmas  = 4
	// recordMargin widens the largest source ever learned, and recordSlack is how much of that, in warm weather,
	// is left for a rule's own margin to cover.
	recordMargin = 1.25
	recordSlack  = 0.006
	// Within a season, the weather may go seasonRanges times the range of a few weeks beyond that range.
	// The modes then share in it unevenly, by seasonUnevenness.
	season           = 90 * day
	seasonRanges     = 1.5
	seasonUnevenness = 0.25
	// mostIce is the most that frost is known to add to a frequency.
	mostIce = 0.12
	// matureFrost is the time in frost after which thaws have been seen as well.
	matureFrost = 60 * day
	// dailyDrift is the sd of a day's thermal change while the thermometer is out, and mostDrift that of a season's.
	dailyDrift = 0.005
	mostDrift  = 0.02
)

// sourceRange bounds what the common sources may explain of a mode's residual. Without a bound they would explain
// away any loss of stiffness that lowers all modes.
func (b *Baseline) sourceRange(v *verdict, r Regime) (lowest, highest float64) {
	record := v.Fits[r].Sources
	unlearned := sourceSigmas * math.Sqrt(v.doubt+v.allowance)
	shared := math.Sqrt(max(v.scatter-v.Fits[r].Jitter.Variance, 0))
	switch r {
	case unmeasured:
		unlearned = sourceSigmas * math.Sqrt(v.allowance)
		return record.Min - v.predicted - (record.Max-record.Min)*b.seasonsUnseen() - unlearned, record.Max - v.predicted + unlearned
	case warm:
		lowest = min(-sourceSigmas*shared, recordMargin*record.Min+recordSlack)
		highest = max(sourceSigmas*shared, recordMargin*record.Max-recordSlack)
	default:
		// However well the winters learned were predicted, the ice may be absent.
		lowest = min(-frostSigmas*shared, recordMargin*record.Min, -v.ice)
		highest = max(frostSigmas*shared, recordMargin*record.Max)
	}
	return -math.Hypot(lowest, unlearned), math.Hypot(highest, unlearned)
}

// bound keeps the sources within their range, and within reach of their anchor. Beyond that the other modes have
// shifted too, and say nothing about them. In warm weather, where the sources are near Gaussian, they then fall
// back on their prior. Otherwise they are taken to be at their worst.
func (v *verdict) bound(r Regime, reach float64) {
	within := clamp(clamp(v.sources, v.Anchor.Value-reach, v.Anchor.Value+reach), v.lowest, v.highest)
	if !v.Watched || within == v.sources {
		return
	}
	v.bounded = true
	if r != warm {
		v.sources = within
		return
	}
	if v.sources = v.Anchor.Value; within == v.lowest || within == v.highest {
		v.sources = 0
	}
	v.variance += square((within - v.sources) / sureSigmas)
}

// outgrown is how far the sources are outside the range learned with no thermometer: negative if below it.
func (v *verdict) outgrown(r Regime, sources float64) float64 {
	if r != unmeasured || !v.Watched {
		return 0
	}
	level, record := v.predicted+sources, v.Fits[r].Sources
	return level - clamp(level, record.Min, record.Max)
}

// seasonsUnseen is by how many times its range the weather may by now have outgrown a learning period of under
// a year. While a thermometer works, the model for doing without it is kept up to date and needs no such room.
func (b *Baseline) seasonsUnseen() float64 {
	if b.Learned.IsZero() || b.Latest.Unread > 0 {
		return 0
	}
	return seasonRanges * rampOver(b.Now.Sub(b.Learned), season) * (1 - rampOver(b.Learned.Sub(b.Since), year))
}

// allow makes room for what a young model cannot know, and in frost looks for a case against the warm model.
func (b *Baseline) allow(cfg Config, v *verdict, r Regime, c Conditions) {
	young := v.Watched && b.Now.Sub(v.Since) < year
	switch {
	case r == unmeasured && young && c.Unread > 0:
		v.allowance = min(square(dailyDrift)*float64(c.Unread)/float64(day), square(mostDrift))
		if c.Heat.regime() == frost {
			v.allowance += square(mostIce / sourceSigmas * rampOver(c.Unread, day/2))
		}
	case r == frost && v.Watched:
		meltable := b.holdAgainstWarm(cfg, v, c)
		if young && b.Climates[frost].Seen < matureFrost {
			v.allowance = square(meltable / frostSigmas * rampOver(b.Now.Sub(b.Learned), day))
		}
	}
}

// holdAgainstWarm uses that ice only stiffens: whatever is known of frost, a mode well under its warm-weather
// line has dropped. It returns how much of the predicted frequency may be ice that can melt.
func (b *Baseline) holdAgainstWarm(cfg Config, v *verdict, c Conditions) (meltable float64) {
	if v.Fits[warm].Count < leastSightings {
		const thawFromC, thawByC = -6, -2
		return mostIce * clamp((max(c.Heat.Now, c.Heat.Lagged[0])-thawFromC)/(thawByC-thawFromC), 0, 1)
	}
	c.Heat.Linger = [2]float64{}
	line, doubt, scatter := b.predict(cfg, v.track, warm, b.newDesign(warm, c))
	v.ice = max(v.predicted-line, 0)
	// On a mast or a cable ice adds more mass than stiffness. A frost model that has learned so is believed.
	softens := v.predicted+sourceSigmas*math.Sqrt(v.doubt+doubt+scatter) < line
	if below := v.measured - line; below < 0 && !softens {
		white, slow := v.Fits[warm].Jitter.split(scatter)
		s := newSample(below, v.residual(), white+v.excess, slow+doubt)
		v.alternative = &s
	}
	return clamp(v.predicted-line+sourceSigmas*math.Sqrt(doubt), 0, mostIce)
}

func rampOver(elapsed, span time.Duration) float64 {
	return clamp(float64(elapsed)/float64(span), 0, 1)
}
