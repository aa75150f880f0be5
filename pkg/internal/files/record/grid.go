package record

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/files/trace"

	"github.com/modald/modald/pkg/internal/text"
)

// Sizes here are in steps, the time from one sample to the next, unless they are shares.
const (
	// exactGap and looseGap are the least lasting shift that counts as lost samples: among times that fall on
	// the grid, and among times that are rounded, late or coarser than the samples.
	exactGap = 0.5
	looseGap = 1.5
	// manyGaps are more than chance gives, and may be a habit of the stamps.
	manyGaps = 10
	// minLooseRows is the fewest rows in which a gap can be told from loose times.
	minLooseRows = 32
	// maxBackstep is how far jitter may put a row's time before that of the row above.
	maxBackstep = 2
	// Times that stray from the grid by more than quietStray get a warning. Beyond maxStray, and beyond
	// maxStrayShare of the record's length, they do not come from one rate; nor if they need gaps in more
	// than that share of the rows to come even so near.
	quietStray    = 2
	maxStray      = 5
	maxStrayShare = 0.005
	// minRateError and maxRateError bound the share by which a fitted rate is moved to a rounder one.
	minRateError = 1e-12
	maxRateError = 2e-4
)

// gap is a run of lost samples before a row.
type gap struct{ row, samples int }

// grid is an even spacing that fits a column of times.
type grid struct {
	rateHz float64
	// first is the time of the first row.
	first    float64
	gaps     []gap
	warnings []string

	step float64
	// burst is how many rows are stamped at a time, or 0.
	burst float64
	// stray is the furthest that a time lies from the grid, in steps, and strayRow is where.
	stray    float64
	strayRow int
}

// fitGrid finds the rate and the gaps of times that may be rounded, coarse, jittery or in bursts. They are written
// to the given resolution, where names a row, and paused tells whether the signal breaks off after each burst.
func fitGrid(times []float64, resolution float64, where func(row int) string, paused func(ends []int) bool) (*grid, error) {
	steps := positiveSteps(times)
	if len(steps) == 0 {
		return nil, errors.New("the time never advances, so it gives no rate")
	}
	rough, tick := roughStep(times), quantile(steps, 0.5)
	for row := 1; row < len(times); row++ {
		if back := times[row-1] - times[row]; back > maxBackstep*rough {
			return nil, fmt.Errorf("at %s the time goes back by %.6g s: split the file there, or sort its rows", where(row), back)
		}
	}
	g := chooseGrid(times, rough, tick, resolution)
	ends := burstEnds(times)
	// Coarse stamps come in bursts too, but on the beat.
	if coarse := 2*len(steps) <= len(times); ends == nil || coarse && len(g.gaps) < manyGaps && g.stray <= maxStray {
		return g, nil
	}
	if paused(ends) {
		return nil, fmt.Errorf("the logger paused %s, first after %s, and for longer than it measured: split the file there", text.Count(len(ends)-1, "time"), where(ends[0]))
	}
	return burstGrid(times, ends), nil
}

// chooseGrid prefers to read a long step as lost samples, unless rounding or bursts explain it better.
func chooseGrid(times []float64, rough, tick, resolution float64) *grid {
	// Rounding doubles a step again and again, and leaves no time much more than half a digit off.
	const roundingStray = 0.6
	step, doubles := lattice(times, tick)
	if step == 0 {
		return looseGrid(times, rough, tick)
	}
	exact := newGrid(times, findGaps(times, step, shiftRows, exactGap))
	if len(exact.gaps) < manyGaps {
		return exact
	}
	switch loose := looseGrid(times, rough, tick); {
	case exact.lost() > int64(len(times)) && len(loose.gaps) < len(exact.gaps)/2:
		// Rows that are stamped as they arrive, several at a time.
		return loose
	case doubles >= manyGaps && loose.stray*loose.step <= roundingStray*min(step, resolution):
		// 950 Hz stamped in milliseconds looks like 1000 Hz that loses every twentieth sample.
		loose.warnf("the times step by %.3g s and now and then by twice that, which was taken for rounding at %.6g Hz and not for lost samples", step, 1/loose.step)
		return loose
	}
	return exact
}

func (g *grid) warnf(format string, args ...any) {
	g.warnings = append(g.warnings, fmt.Sprintf(format, args...))
}

// shiftRows is how many rows on each side show whether a jump in time lasts, or was one late stamp.
const shiftRows = 16

// looseGrid fits times that do not fall on a grid. Gaps and the step depend on each other, so it goes round twice.
func looseGrid(times []float64, step, tick float64) *grid {
	g := newGrid(times, nil)
	if len(times) < minLooseRows {
		return g
	}
	for range 2 {
		if !(step > 0) {
			break
		}
		span := max(shiftRows, int(min(1.5*tick/step, float64(len(times)))))
		g = newGrid(times, findGaps(times, step, span, looseGap))
		step = g.step
	}
	return g
}

// findGaps returns the jumps after which the times stay later than before by more than least steps. It
// compares the earliest times within span rows on each side, for a stamp is more often late than early.
func findGaps(times []float64, step float64, span int, least float64) []gap {
	offset := func(row int) float64 { return times[row]/step - float64(row) }
	earliest := func(from, to int) float64 {
		low := math.Inf(1)
		for row := from; row < to; row++ {
			low = min(low, offset(row))
		}
		return low
	}
	var gaps []gap
	// The budget keeps the work linear whatever the times are.
	since, budget := 0, 4*shiftRows*len(times)
	for row := 1; row < len(times) && budget > 0; row++ {
		jump := offset(row) - offset(row-1)
		if jump <= least {
			continue
		}
		from, to := max(since, row-span), min(len(times), row+span)
		budget -= to - from
		// The first and the last coarse stamp may not be full, and then show a shift that is none.
		if to == len(times) && times[row] == times[to-1] && to-row > 1 || from == 0 && row > 1 && times[0] == times[row-1] {
			continue
		}
		// The look two rows back keeps one early stamp from passing for a gap.
		after := earliest(row, to)
		if shift := after - earliest(from, row); shift > least && after-offset(max(since, row-2)) > least {
			gaps, since = append(gaps, gap{row, int(math.Round(min(shift, math.MaxInt32)))}), row
		}
	}
	return gaps
}

// stretch is a run of rows with no gap.
type stretch struct{ from, to int }

// ticks yields the rows whose time tells when the clock ticked: of rows that share a time only the first,
// and not even that at the start of the stretch.
func (s stretch) ticks(times []float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for row := s.from; row < s.to; row++ {
			neighbour := row - 1
			if row == s.from {
				neighbour = row + 1
			}
			if (neighbour == s.to || times[row] != times[neighbour]) && !yield(row) {
				return
			}
		}
	}
}

// centre returns the mean row and the mean time of the ticks.
func (s stretch) centre(times []float64) (meanRow, meanTime float64) {
	n := 0.0
	for row := range s.ticks(times) {
		meanRow, meanTime, n = meanRow+float64(row), meanTime+times[row], n+1
	}
	return meanRow / n, meanTime / n
}

// newGrid fits one slope to the stretches between gaps, by least squares.
func newGrid(times []float64, gaps []gap) *grid {
	stretches := make([]stretch, len(gaps)+1)
	for i, jump := range gaps {
		stretches[i].to, stretches[i+1].from = jump.row, jump.row
	}
	stretches[len(gaps)].to = len(times)
	var rowByTime, rowByRow float64
	for _, s := range stretches {
		meanRow, meanTime := s.centre(times)
		for row := range s.ticks(times) {
			rowByTime += (float64(row) - meanRow) * (times[row] - meanTime)
			rowByRow += (float64(row) - meanRow) * (float64(row) - meanRow)
		}
	}
	g := &grid{gaps: gaps, first: times[0], step: rowByTime / rowByRow}
	for _, s := range stretches {
		meanRow, meanTime := s.centre(times)
		for row := range s.ticks(times) {
			if stray := math.Abs((times[row]-meanTime)/g.step - (float64(row) - meanRow)); stray > g.stray {
				g.stray, g.strayRow = stray, row
			}
		}
		if s.from == 0 && times[0] == times[1] && !math.IsNaN(meanRow) {
			g.first = meanTime - meanRow*g.step
		}
	}
	return g
}

// finish judges the fit, and sets the rate.
func (g *grid) finish(times []float64, where func(row int) string) error {
	rows := float64(len(times))
	if !(g.step > 0) || math.IsInf(1/g.step, 0) || math.IsInf(g.step, 0) {
		return errors.New("the time advances too seldom to give a rate")
	}
	if g.stray > max(maxStray*max(1, g.burst), maxStrayShare*rows) || g.stray > quietStray && float64(len(g.gaps)) > maxStrayShare*rows {
		return fmt.Errorf("the rows are not evenly spaced: at %s the time is %.3g s away from a steady %.6g Hz; split the file where its clock changes",
			where(g.strayRow), g.stray*g.step, 1/g.step)
	}
	g.rateHz = trace.Simplest(1/g.step, min(max(2*g.stray/rows, minRateError), maxRateError))
	if g.burst > 0 {
		g.warnf("the times are uneven, in bursts of about %.0f rows; the rows were taken as evenly spaced at %g Hz", g.burst, g.rateHz)
	} else if g.stray > quietStray {
		g.warnf("the times are uneven, by up to %.3g s at %s; the rows were taken as evenly spaced at %g Hz", g.stray*g.step, where(g.strayRow), g.rateHz)
	}
	if len(g.gaps) == 0 {
		return nil
	}
	longest := slices.MaxFunc(g.gaps, func(a, b gap) int { return a.samples - b.samples })
	seconds := times[longest.row] - times[longest.row-1]
	if g.lost() > int64(len(times)) {
		return fmt.Errorf("more samples are lacking than are there, and before %s the time jumps by %.6g s: split the file there", where(longest.row), seconds)
	}
	g.warnf("the times show %s, filled with %s; the longest jump is %.6g s, before %s",
		text.Count(len(g.gaps), "gap"), text.Count(int(g.lost()), "missing sample"), seconds, where(longest.row))
	return nil
}

func (g *grid) lost() (samples int64) {
	for _, jump := range g.gaps {
		samples += int64(jump.samples)
	}
	return samples
}

// spread returns the values of the given rows with NaN in each gap.
func (g *grid) spread(values []float64, rows []int) []float64 {
	spread := make([]float64, 0, len(rows)+int(g.lost()))
	gaps := g.gaps
	for i, row := range rows {
		if len(gaps) > 0 && gaps[0].row == i {
			for range gaps[0].samples {
				spread = append(spread, math.NaN())
			}
			gaps = gaps[1:]
		}
		spread = append(spread, values[row])
	}
	return spread
}

// places returns how many samples after the first each row lies.
func (g *grid) places(rows int) []float64 {
	places, gaps, lost := make([]float64, rows), g.gaps, 0
	for i := range places {
		if len(gaps) > 0 && gaps[0].row == i {
			lost, gaps = lost+gaps[0].samples, gaps[1:]
		}
		places[i] = float64(i + lost)
	}
	return places
}
