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
	// seasonExponent says how the range of the weather grows with the time observed: about twofold from a month
	// to a year.
	seasonExponent = 0.3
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
		middle, half := (record.Min+record.Max)/2-v.predicted, (record.Max-record.Min)/2*b.seasonsUnseen()
		unlearned = sourceSigmas * math.Sqrt(v.allowance)
		return middle - half - unlearned, middle + half + unlearned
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

// seasonsUnseen is the factor by which the weather may by now have outgrown a learning period of under a year.
func (b *Baseline) seasonsUnseen() float64 {
	if b.Learned.IsZero() {
		return 1
	}
	return math.Pow(max(float64(min(b.Now.Sub(b.Since), year))/float64(b.Learned.Sub(b.Since)), 1), seasonExponent)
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
