package ssi

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/identify/cca"
	"github.com/modald/modald/pkg/internal/numeric/dsp"
)

// This file chooses whatever the Options leave open.

const (
	// openBand is how much of the Nyquist range an open band covers. Sensors' own filters shape the rest.
	openBand          = dsp.MaxFill
	defaultMaxDamping = 0.1
	defaultSweeps     = 1000

	// usualLags and usualRows are the least that is chosen for a record of good length. Fewer lags resolve
	// close modes badly, and fewer rows leave no room for the orders. A lone channel gets half
	// the rows, since chance correlations grow with the lags.
	usualLags = 20
	usualRows = 100
	// The cost grows with the cube of the rows. Slow modes may take them up to slowRows, many channels to wideRows.
	slowRows = 400
	wideRows = 640
	// columnsPerRow keeps chance correlations, which reach about 2√(rows/columns), well below 1.
	columnsPerRow    = 12
	minColumnsPerRow = 4
	minLags          = 4
	// minSamples is the shortest record, after decimation, that says anything of its own uncertainty.
	minSamples = 200

	// Orders run from the significant one to surplusOrders, or half as many again, above it, in at most
	// orderCount steps. The surplus takes up the noise and shows which poles stay put.
	surplusOrders = 10
	orderCount    = 6
	maxAutoOrder  = 100
)

// decimation is the largest factor that leaves the band within the decimator's flat range.
func (o Options) decimation(rateHz float64) int {
	if w := o.Prior.WeightMean; w != nil && o.BandHz[1] == 0 && w.RateHz > 0 {
		return int(min(math.MaxInt32, max(1, math.Round(rateHz/w.RateHz))))
	}
	if o.BandHz[1] == 0 {
		return 1
	}
	return int(min(math.MaxInt32, max(1, dsp.MaxFill*rateHz/2/o.BandHz[1]+1e-9)))
}

func (o Options) fixedLags() int {
	if o.Lags == 0 && o.Prior.WeightMean != nil {
		return o.Prior.WeightMean.Lags
	}
	return o.Lags
}

func (o Options) sweeps() (sweeps, burnIn int) {
	sweeps = cmp.Or(o.Sweeps, defaultSweeps)
	return sweeps, cmp.Or(o.BurnIn, sweeps/5)
}

// highestOrder is the most states that the shifted observability matrix can determine.
func highestOrder(channels, lags int) int { return channels * (lags - 1) }

// lagsFor is the fewest lags that allow the order.
func lagsFor(order, channels int) int { return (order+channels-1)/channels + 1 }

// affordableLags is the most that is chosen unasked.
func affordableLags(channels int) int {
	return max(slowRows/channels, min(usualLags, wideRows/channels))
}

// chooseLags returns the lags for a record of the given length before decimation, whose slowest mode has a
// period of that many samples after it. The past should span that period.
func (o Options) chooseLags(factor, channels, samples int, period float64) (int, error) {
	have := dsp.DecimatedLen(samples, factor)
	lags := o.fixedLags()
	if lags == 0 {
		const step = 5 // so that a steady run of records keeps its lags
		wanted := max(usualLags, (usualRows+channels-1)/max(2, channels), step*int(math.Ceil(period/step)))
		lags = min(wanted, affordableLags(channels), have/(columnsPerRow*channels+2))
		lags = max(lags, minLags, lagsFor(max(o.Order, o.Orders[0], o.Orders[1]), channels))
	}
	if need := max(minSamples, (minColumnsPerRow*channels+2)*lags); have < need {
		return 0, fmt.Errorf("%w: it is too short: it has %d samples, and %d channels at %d lags in this band need at least %d",
			ErrRecord, samples, channels, lags, dsp.SamplesFor(need, factor))
	}
	return lags, nil
}

// openDecimation is the factor for a record that came with no top to its band, and whose slowest mode needs
// more lags than can be afforded. It keeps a rate that shows the modes of any civil structure, unless the slowest
// would then be out of reach, as on a long span. Then it keeps only as much as has peaks.
func (o Options) openDecimation(rateHz, period float64, channels int, spectrum peaks) int {
	const keptRateHz, leastRateHz, keptPeriod, headroom = 80, 10, 40, 1.5
	lags := float64(affordableLags(channels))
	if o.BandHz[1] != 0 || period <= lags {
		return 1
	}
	factor := int(max(1, min(rateHz/keptRateHz, period/keptPeriod)))
	most := min(rateHz/leastRateHz, spectrum.fastestPeriod()*openBand/2/headroom)
	// Whole octaves keep a steady run of records at one rate.
	for period/float64(factor) > 2*lags && float64(2*factor) <= most {
		factor *= 2
	}
	return factor
}

// chooseOrders returns the rising orders to fit, given the leading squared canonical correlations.
func (o Options) chooseOrders(channels, lags int, noise cca.NoiseFloor, squared []float64) []int {
	if o.Order > 0 {
		return []int{o.Order}
	}
	// Near the highest possible order the fit follows every wrinkle of the noise.
	limit := max(2, min(maxAutoOrder, highestOrder(channels, lags)*3/4)&^1)
	if w := o.Prior.WeightMean; w != nil {
		limit = min(limit, len(w.Columns))
	}
	significant, _ := noise.Significant(squared)
	significant = max(2, significant+significant%2)
	low, high := o.Orders[0], o.Orders[1]
	count := 2 * orderCount
	if high == 0 {
		start := max(low, significant)
		high, count = max(low, min(limit, start+max(surplusOrders, start/4*2))), orderCount
	}
	if low == 0 {
		low = max(2, min(significant, high-2, high/3*2))
	}
	step := max(2, 2*int(math.Ceil(float64(high-low)/float64(2*(count-1)))))
	var orders []int
	for order := high; order >= low; order -= step {
		orders = append(orders, order)
	}
	slices.Reverse(orders)
	return orders
}

// blockCount is the number of blocks that calibrate the uncertainty. More give a steadier sd, but each must be
// long against the lags, or neighbours share their errors and the sd comes out too small.
func blockCount(columns, lags int) int {
	const fewest, most, lagsPerBlock = 12, 50, 8
	return min(most, max(fewest, columns/(lagsPerBlock*lags)))
}
