package screen

import (
	"cmp"
	"math"
	"slices"
)

// maxOwnLoss is the share of the record that one channel's gaps may cost all the others.
const maxOwnLoss = 0.2

// Gap is the samples From to To−1, which hold nothing measured.
type Gap struct{ From, To int }

// Len is the number of samples.
func (g Gap) Len() int { return g.To - g.From }

// Union returns the stretches that lie in any of the gaps, rising and apart.
func Union(gaps ...[]Gap) []Gap {
	all := slices.Concat(gaps...)
	slices.SortFunc(all, func(g, h Gap) int { return cmp.Compare(g.From, h.From) })
	union := all[:0]
	for _, g := range all {
		if last := len(union) - 1; last >= 0 && g.From <= union[last].To {
			union[last].To = max(union[last].To, g.To)
			continue
		}
		union = append(union, g)
	}
	return union
}

// bridge draws straight lines across the NaNs of x, which must not be all, and returns their runs.
func bridge(x []float64) []Gap {
	var gaps []Gap
	for from := 0; from < len(x); from++ {
		if !math.IsNaN(x[from]) {
			continue
		}
		to := from
		for to < len(x) && math.IsNaN(x[to]) {
			to++
		}
		before, after := x[max(0, from-1)], x[min(len(x)-1, to)]
		if from == 0 {
			before = after
		} else if to == len(x) {
			after = before
		}
		for i := from; i < to; i++ {
			x[i] = before + (after-before)*float64(i-from+1)/float64(to-from+1)
		}
		gaps, from = append(gaps, Gap{from, to}), to
	}
	return gaps
}

// leaveOutGappy gives up the channels whose gaps of more than shortGap samples would cost much more of the record
// than the best channel's do. Each costs margin further samples.
func leaveOutGappy(channels []*Channel, shortGap, margin int) {
	if len(channels) == 0 {
		return
	}
	n, lost := len(channels[0].Samples), map[*Channel][]Gap{}
	for _, c := range channels {
		for _, g := range c.Gaps {
			if g.Len() > shortGap {
				lost[c] = append(lost[c], Gap{g.From, min(n, g.To+margin)})
			}
		}
	}
	cost := func(gaps ...[]Gap) float64 {
		samples := 0
		for _, g := range Union(gaps...) {
			samples += g.Len()
		}
		return float64(samples) / float64(n)
	}
	channels = slices.Clone(channels)
	slices.SortStableFunc(channels, func(c, d *Channel) int { return cmp.Compare(cost(lost[c]), cost(lost[d])) })
	kept := lost[channels[0]]
	least := cost(kept)
	for _, c := range channels[1:] {
		if own := cost(kept, lost[c]); own-cost(kept) > maxOwnLoss || own-least > 2*maxOwnLoss {
			c.leaveOut(Missing, Stuck, Spikes)
			continue
		}
		kept = Union(kept, lost[c])
	}
}
