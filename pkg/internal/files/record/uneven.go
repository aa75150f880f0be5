package record

import (
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/files/trace"
)

const (
	// maxBridged is the longest step, in mean steps, across which a signal is interpolated.
	maxBridged = 4
	// wanderRows is the run of rows over which the errors of steps are seen to add up or to cancel.
	wanderRows = 256
)

// wanders tells whether uneven times are the true instants of the samples. A late stamp on a steady clock makes one
// step long and the next short, so the errors of many steps cancel. The delays of a polling loop add up, and
// taking its rows as evenly spaced would blur each mode's phase, which reads as damping.
func (g *grid) wanders(times []float64) bool {
	// Independent steps have a ratio of 1, and late stamps one of about 1/span.
	const minRatio, minRuns = 0.3, 16
	// Steps that differ by less than this share add under 0.02% of damping to any mode.
	const harmless = 0.01
	if g.stray <= 1 || len(times) < minRuns*minRuns {
		return false
	}
	long := map[int]bool{}
	for _, jump := range g.gaps {
		long[jump.row] = jump.samples >= maxBridged
	}
	elapsed := make([]float64, 1, len(times))
	for row := 1; row < len(times); row++ {
		if !long[row] {
			elapsed = append(elapsed, elapsed[len(elapsed)-1]+times[row]-times[row-1])
		}
	}
	step := elapsed[len(elapsed)-1] / float64(len(elapsed)-1)
	// variance is that of the time that span rows take, for each row.
	variance := func(span int) float64 {
		sum := 0.0
		for i := span; i < len(elapsed); i++ {
			off := (elapsed[i]-elapsed[i-span])/step - float64(span)
			sum += off * off
		}
		return sum / float64(len(elapsed)-span) / float64(span)
	}
	lasting := variance(min(wanderRows, len(elapsed)/minRuns))
	return lasting > minRatio*variance(1) && lasting > harmless*harmless
}

// resampling is an even grid between samples that were taken at uneven times.
type resampling struct {
	// times rises strictly, and rows has the row of each.
	times  []float64
	rows   []int
	rateHz float64
	// step is the mean time between the samples, not counting gaps.
	step float64
}

// newResampling takes the samples' mean rate, or the wanted one if that is near it.
func newResampling(times []float64, rows []int, wantedHz float64) *resampling {
	// Within nearFactor little is lost or aliased. roundShare lets the rate have few digits.
	const nearFactor, roundShare = 1.5, 0.005
	r := &resampling{}
	for i, t := range times {
		if i == 0 || t > r.times[len(r.times)-1] {
			r.times, r.rows = append(r.times, t), append(r.rows, rows[i])
		}
	}
	r.step = roughStep(r.times)
	if r.rateHz = trace.Simplest(1/r.step, roundShare); wantedHz < nearFactor*r.rateHz && r.rateHz < nearFactor*wantedHz {
		r.rateHz = wantedHz
	}
	return r
}

// length is the number of samples on the even grid.
func (r *resampling) length() float64 {
	return math.Floor((r.times[len(r.times)-1]-r.times[0])*r.rateHz) + 1
}

// apply interpolates by cubic Hermite pieces whose slopes come from each sample's two neighbours. Unlike a
// spline, that does not overshoot where two noisy samples lie close together.
func (r *resampling) apply(values []float64) []float64 {
	t, reach := r.times, maxBridged*r.step
	x := func(i int) float64 { return values[r.rows[i]] }
	slope := func(i int) float64 {
		before, after := max(i-1, 0), min(i+1, len(t)-1)
		if t[i]-t[before] > reach || math.IsNaN(x(before)) {
			before = i
		}
		if t[after]-t[i] > reach || math.IsNaN(x(after)) {
			after = i
		}
		return (x(after) - x(before)) / (t[after] - t[before])
	}
	even := slices.Repeat([]float64{math.NaN()}, int(r.length()))
	i := 0
	for k := range even {
		at := t[0] + float64(k)/r.rateHz
		for i+2 < len(t) && t[i+1] <= at {
			i++
		}
		if h := t[i+1] - t[i]; h <= reach {
			u, rise := (at-t[i])/h, x(i+1)-x(i)
			if y := x(i) + u*rise + u*(1-u)*((1-u)*(h*slope(i)-rise)-u*(h*slope(i+1)-rise)); !math.IsInf(y, 0) {
				even[k] = y
			}
		}
	}
	return even
}
