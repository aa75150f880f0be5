package study

import (
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
	"golang.org/x/sync/errgroup"
)

const (
	frameModes = 4
	// paperLags is the past half of the paper's 40 lags.
	paperLags = 20
	// chartHeightPx suits four charts side by side.
	chartHeightPx = 130
)

// Each method has one ink in all figures.
var (
	vbInk           = figure.Series(0)
	classicalInk    = figure.Series(1)
	defaultPriorInk = figure.Series(5)
	gibbsInk        = figure.Series(3)
)

// paperOptions fits the true order with the priors of section 4.1.1.
func paperOptions(method ssi.Method) ssi.Options {
	return ssi.Options{
		Method: method, Lags: paperLags, Order: 2 * frameModes,
		Prior: ssi.Prior{WeightSD: 1, MeanSD: 1, NoiseScale: 100, NoiseDOF: 2, RecordUnits: true},
	}
}

// defaultPriorOptions is VB as in the paper but for the prior.
func defaultPriorOptions() ssi.Options {
	options := paperOptions(ssi.VB)
	options.Prior = ssi.Prior{}
	return options
}

func truth() []signal.Mode { return signal.Frame{}.Start().Modes(signal.Mild()) }

// lab makes records of the frame and fits them.
type lab struct {
	Size
	seed     uint64
	progress func(done, total int)

	mu   sync.Mutex
	done int
}

// record returns 2^power samples. Records with different numbers are independent.
func (l *lab) record(number, power int) ssi.Record {
	frame := signal.Frame{Seed: l.seed<<32 + uint64(number)}.Start()
	return ssi.Record{RateHz: frame.RateHz, Channels: frame.Channels, Samples: frame.Next(1<<power, signal.Mild())}
}

func cut(record ssi.Record, from, length int) ssi.Record {
	whole := record.Samples
	record.Samples = make([][]float64, len(whole))
	for i, channel := range whole {
		record.Samples[i] = channel[from : from+length]
	}
	return record
}

// fitEach returns the four modes of each of n fits.
func (l *lab) fitEach(ctx context.Context, n int, job func(i int) (ssi.Record, ssi.Options)) ([][]ssi.Mode, error) {
	fits := make([][]ssi.Mode, n)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			record, options := job(i)
			options.Seed = l.seed
			result, err := ssi.Identify(ctx, record, options)
			if err != nil {
				return err
			}
			if len(result.Modes) != frameModes {
				return fmt.Errorf("method %s found %d of the frame's %d modes in %d samples; try another seed",
					options.Method, len(result.Modes), frameModes, result.Samples)
			}
			fits[i] = result.Modes
			l.advance()
			return nil
		})
	}
	return fits, group.Wait()
}

func (l *lab) advance() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.done++
	l.progress(l.done, methodFits+2*len(l.lengthPowers)+wholeRecordFits+l.slideSamples/l.slideStep+fitsPerRecord*l.records)
}

// column returns one number for each element.
func column[T ssi.Draw | []ssi.Mode](elements []T, pick func(T) float64) []float64 {
	values := make([]float64, len(elements))
	for i, e := range elements {
		values[i] = pick(e)
	}
	return values
}

// errorPercent is how far a frequency lies from the true one.
func errorPercent(hz float64, actual signal.Mode) float64 { return 100 * (hz/actual.FrequencyHz - 1) }

// errorsPercent gives the error in mode k of each fit.
func errorsPercent(fits [][]ssi.Mode, k int) []float64 {
	actual := truth()[k]
	return column(fits, func(modes []ssi.Mode) float64 { return errorPercent(modes[k].FrequencyHz, actual) })
}

func drawnFrequency(d ssi.Draw) float64      { return d.FrequencyHz }
func drawnDampingPercent(d ssi.Draw) float64 { return 100 * d.Damping }

// densityChart is an empty chart for distributions.
func densityChart(title, label string) figure.Chart {
	return figure.Chart{Title: title, X: figure.Axis{Label: label}, Y: figure.Axis{Hidden: true, FromZero: true}, HeightPx: chartHeightPx}
}

func modeTitle(k int) string { return fmt.Sprintf("Mode %d", k+1) }
