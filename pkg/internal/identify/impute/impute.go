// Package impute fills the short gaps of a record with what the record itself makes likely.
//
// A straight line across a gap is a pulse that the structure never felt, and a pattern of such pulses is fitted as
// poles. Here the missing samples are unknowns of a vector autoregression, which is estimated by stochastic EM
// (Celeux and Diebolt): fit the model, draw the missing samples from their distribution given all others, repeat.
// The filled record then has the covariances of a whole one, whatever the pattern of its gaps.
package impute

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/modald/modald/pkg/internal/identify/hankel"
	"github.com/modald/modald/pkg/internal/identify/screen"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

const (
	// The model spans at least usualWidth samples, and usualRows values over all channels, as the fit's past does.
	// mostRows bounds its cost, and columnsPerRow keeps it from following chance.
	usualWidth, usualRows, mostRows = 20, 50, 400
	leastWidth, columnsPerRow       = 4, 8
	// longestGap is the longest gap that is filled, in widths of the model. Further in, a gap would hold only
	// the model's own poles, which are too heavily damped.
	longestGap = 2
	// EM stops when the variance of the innovations falls by less than the share settled.
	settled, mostRounds = 0.01, 12
)

// width is the number of samples that the model spans: an even number.
func width(channels, samples int) int {
	wanted := min(max(usualWidth, usualRows/channels), mostRows/channels, samples/(columnsPerRow*channels))
	return max(leastWidth, wanted&^1)
}

// Longest is the longest gap that Fill fills in a record that is to be decimated by factor.
func Longest(channels, samples, factor int) int {
	return longestGap * min(usualWidth, width(channels, samples)) * factor
}

// Fill draws new values for the short gaps of each channel, in a record that is to be decimated by factor.
// All gaps must hold a first guess. It returns the stretches that still hold nothing usable in some channel, rising
// and apart, and the share of all samples that it drew. The same record is always filled alike.
func Fill(ctx context.Context, a *linalg.Arena, channels [][]float64, gaps [][]screen.Gap, factor int) (left []screen.Gap, share float64) {
	n, l := len(channels[0]), len(channels)
	s := &series{channels: l, width: width(l, n)}
	short, long, longest := divide(gaps, Longest(l, n, factor))
	if longest == 0 {
		return screen.Union(long), 0
	}
	// A fast record would need too many lags to span a gap. So it is dealt into series of every stride-th sample,
	// which all follow one model.
	const spansPerGap = 4
	s.stride = min(factor, (spansPerGap*longest+s.width-1)/s.width)
	left = setAsideEdges(short, screen.Union(long), n, s.width*s.stride)

	defer a.Release(a.Mark())
	s.deal(a, channels, short, left)
	if len(s.unknown) == 0 || s.columns.Columns() < columnsPerRow/2*l*s.width || !s.estimate(ctx, a) {
		return screen.Union(gaps...), 0
	}
	for _, i := range s.unknown {
		channels[i%l][s.sampleAt(i/l)] = s.values[i]
	}
	return left, float64(len(s.unknown)) / float64(n*l)
}

// divide sorts each channel's gaps by whether they are at most limit long, and finds the longest that is.
func divide(gaps [][]screen.Gap, limit int) (short [][]screen.Gap, long []screen.Gap, longest int) {
	short = make([][]screen.Gap, len(gaps))
	for c, own := range gaps {
		for _, g := range own {
			if g.Len() > limit {
				long = append(long, g)
				continue
			}
			short[c], longest = append(short[c], g), max(longest, g.Len())
		}
	}
	return short, long, longest
}

// setAsideEdges takes out of short the gaps that lack reach samples on one side, before a long gap or an end of
// the record, and returns them with the long ones.
func setAsideEdges(short [][]screen.Gap, long []screen.Gap, n, reach int) []screen.Gap {
	var aside []screen.Gap
	for c := range short {
		short[c] = slices.DeleteFunc(short[c], func(g screen.Gap) bool {
			next, _ := slices.BinarySearchFunc(long, g.From-reach, func(h screen.Gap, at int) int { return h.To - 1 - at })
			atEdge := g.From < reach || g.To+reach > n || next < len(long) && long[next].From < g.To+reach
			if atEdge {
				aside = append(aside, g)
			}
			return atEdge
		})
	}
	return screen.Union(long, aside)
}

// series is a record dealt into stride series, which lie end to end.
type series struct {
	channels, width, stride int
	// values is interleaved: all channels at the first row, then all at the next.
	values []float64
	// starts holds the first row of each series.
	starts []int
	// unknown holds the places in values that are to be drawn, rising.
	unknown []int
	// columns are the runs of width rows that lie within one series and touch no gap that is left.
	columns hankel.Block
}

func (s *series) deal(a *linalg.Arena, channels [][]float64, gaps [][]screen.Gap, left []screen.Gap) {
	n, l := len(channels[0]), s.channels
	s.values = a.Scratch(n * l)
	start := 0
	for phase := range s.stride {
		// rowFrom is the row of the series' first sample from t on.
		rowFrom := func(t int) int { return start + (t-phase+s.stride-1)/s.stride }
		for c, x := range channels {
			for t, i := phase, start*l+c; t < n; t, i = t+s.stride, i+l {
				s.values[i] = x[t]
			}
			for _, g := range gaps[c] {
				for row := rowFrom(g.From); row < rowFrom(g.To); row++ {
					s.unknown = append(s.unknown, row*l+c)
				}
			}
		}
		from := start
		for _, g := range append(slices.Clip(left), screen.Gap{From: n, To: n}) {
			if to := rowFrom(g.From) - s.width + 1; to > from {
				s.columns = append(s.columns, hankel.Span{From: from, To: to, Weight: 1})
			}
			from = rowFrom(g.To)
		}
		s.starts, start = append(s.starts, start), rowFrom(n)
	}
	slices.Sort(s.unknown)
}

// sampleAt is the place in the record of a row.
func (s *series) sampleAt(row int) int {
	after, _ := slices.BinarySearch(s.starts, row+1)
	return after - 1 + (row-s.starts[after-1])*s.stride
}

// estimate runs EM, and tells whether the record has a model.
func (s *series) estimate(ctx context.Context, a *linalg.Arena) bool {
	rng, last := rand.New(rand.NewPCG(1, 0x676170)), math.Inf(1)
	for range mostRounds {
		mark := a.Mark()
		m, err := fit(a, s)
		for rest := s.unknown; err == nil && len(rest) > 0; {
			count := s.cluster(rest)
			err, rest = m.draw(a, rest[:count], rng), rest[count:]
		}
		a.Release(mark)
		if err != nil || ctx.Err() != nil {
			return false
		}
		if last-m.logVariance < settled {
			break
		}
		last = m.logVariance
	}
	return true
}

// cluster counts the leading unknowns that are drawn together: those within a width of the first, and the rest of a
// gap that has begun. The others keep their last values meanwhile, as in a Gibbs sampler.
func (s *series) cluster(unknown []int) int {
	// The cost grows with the cube of the count. With many channels there is hardly a row without a gap, so from
	// many on only a gap that carries on from the row before is followed.
	const many, most = 256, 1024
	l := s.channels
	for k := 1; k < len(unknown); k++ {
		ended := unknown[k]-unknown[k-1] > l || k >= many && !slices.Contains(unknown[max(0, k-l):k], unknown[k]-l)
		if k == most || ended && unknown[k]-unknown[0] >= s.width*l {
			return k
		}
	}
	return len(unknown)
}
