package baseline

import (
	"math"
	"time"
)

const (
	// anchorTime is the time constant of an anchor, which follows at least leastAnchorGain of each window,
	// or in frost frostAnchorGain.
	anchorTime      = 4 * time.Hour
	leastAnchorGain = 0.1
	frostAnchorGain = 0.7
	// An anchor holds once it has followed anchorWindows, and is dropped when it has not moved for anchorHold.
	anchorWindows = 6
	anchorHold    = 9 * time.Hour
	// strideSigmas bounds the distance of the sources from their anchor. strideSlack is how much of the longest
	// stride learned is left for a rule's own margin to cover.
	strideSigmas = 3
	strideSlack  = 0.003
	// Ice is tethered only against a step: quickThaw of it may always go unforeseen, and hourlyThaw more each hour.
	quickThaw  = 0.03
	hourlyThaw = 0.01
	// With no thermometer the sources may always cross rangeShare of their range.
	rangeShare = 0.4
	// leastStrides is how many must have been learned for their spread to be known.
	leastStrides = 100
)

// anchor is where a mode's common sources have lately been. Humidity and traffic take time to change, so a step
// in all modes at once is not theirs even if it is within their range.
type anchor struct {
	Regime  Regime
	Value   float64
	Moved   time.Time
	Windows int
}

func (a *anchor) current(r Regime, now time.Time) bool {
	return a.Regime == r && now.Sub(a.Moved) <= anchorHold
}

// follow moves the anchor towards the sources, unless they were pulling at their bound.
func (a *anchor) follow(r Regime, now time.Time, sources float64, bounded bool) {
	if !a.current(r, now) {
		*a = anchor{Regime: r}
	} else if bounded {
		return
	}
	a.Windows++
	gain := max(-math.Expm1(-float64(now.Sub(a.Moved))/float64(anchorTime)), leastAnchorGain, 1/float64(a.Windows))
	if r == frost {
		gain = max(gain, frostAnchorGain)
	}
	a.Value, a.Moved = a.Value+gain*(sources-a.Value), now
}

// reach notes the sources' stride, and returns how far from their anchor they can have got.
func (v *verdict) reach(r Regime, now time.Time) float64 {
	if !v.Anchor.current(r, now) || v.Anchor.Windows < anchorWindows {
		return math.Inf(1)
	}
	v.stride = v.sources - v.Anchor.Value
	learned := v.Fits[r].Strides
	longest := max(-learned.Min, learned.Max)
	switch {
	case r == frost:
		longest = max(recordMargin*longest, quickThaw) + hourlyThaw*now.Sub(v.Anchor.Moved).Hours()
	case learned.Count < leastStrides:
		return math.Inf(1)
	case r == warm:
		longest -= strideSlack
	default:
		longest = max(recordMargin*longest, rangeShare*(v.Fits[r].Sources.Max-v.Fits[r].Sources.Min))
	}
	return math.Hypot(max(strideSigmas*math.Sqrt(learned.Variance), longest), sourceSigmas*math.Sqrt(v.doubt+v.allowance+v.excess))
}
