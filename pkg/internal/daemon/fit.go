package daemon

import (
	"context"
	"fmt"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/measure"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/ssi"
)

// The statuses of a window, as metrics label them.
const (
	statusOK      = "ok"
	statusSkipped = "skipped"
)

func (p *pipeline) storeWindow(ctx context.Context, closed *window.Window) error {
	if inTurn, err := p.inTurn(ctx, closed); !inTurn || err != nil {
		return err
	}
	step, err := p.evaluate(ctx, closed)
	if err != nil {
		return err
	}
	for _, warning := range closed.Warnings {
		p.noisy.Warn("left samples out of a window", "start", closed.Start, "detail", warning)
	}
	p.progress.setClockErrors(closed.ClockError)
	if err := p.commitSamples(ctx, step, closed.Checkpoint); err != nil {
		return err
	}
	p.reportWindow(step)
	return nil
}

// evaluate does a window's arithmetic, on a core of the pool.
func (p *pipeline) evaluate(ctx context.Context, closed *window.Window) (store.Step, error) {
	asked := time.Now()
	if err := p.d.cores.Acquire(ctx, 1); err != nil {
		return store.Step{}, err
	}
	defer p.d.cores.Release(1)
	p.d.metrics.fitWaitSeconds.Observe(time.Since(asked).Seconds())

	meter := measure.Meter{Options: p.structure.SSIOptions(), Sensors: p.structure.SensorsByChannel(), Identify: p.identify}
	w, result, err := meter.Window(ctx, closed, p.saved.Warm)
	if err != nil {
		return store.Step{}, err
	}
	p.detect(func() { w.Shaken = p.detector.Learn(closed.Start, closed.End, closed.Waveform()) })
	step := store.Step{Window: w, Result: result}
	if result != nil {
		step.State.Warm = result.Next
	}
	if panicked := p.shield(func() { p.track(&step) }); panicked != nil {
		if err := p.restoreMonitor(); err != nil {
			return store.Step{}, fmt.Errorf("%w: %w", errState, err)
		}
		w.Skipped, w.Channels, w.Modes, w.Faults = panicked.Error(), nil, nil, nil
		step = store.Step{Window: w}
		p.track(&step)
	}
	return step, nil
}

// identify is ssi.Identify with metrics, and with an error in place of a panic.
func (p *pipeline) identify(ctx context.Context, record ssi.Record, options ssi.Options) (result *ssi.Result, err error) {
	began := time.Now()
	if panicked := p.shield(func() { result, err = p.d.identify(ctx, record, options) }); panicked != nil {
		return nil, panicked
	}
	if err == nil {
		p.d.metrics.fitSeconds.Observe(time.Since(began).Seconds())
		p.d.metrics.iterations.Observe(float64(result.Fit.Iterations))
	}
	return result, err
}

func (p *pipeline) track(step *store.Step) {
	step.Outcome = p.monitor.Step(step.Window)
	p.addMonitor(step)
}

func (p *pipeline) reportWindow(step store.Step) {
	id, w := p.structure.ID, step.Window
	p.progress.setWindow(w)
	if step.Result == nil {
		p.d.metrics.windows.WithLabelValues(id, statusSkipped).Inc()
		p.noisy.Warn("skipped a window", "start", w.Start, "end", w.End, "detail", w.Skipped)
		return
	}
	p.d.metrics.windows.WithLabelValues(id, statusOK).Inc()
	if step.Result.Fit.Warm {
		p.d.metrics.warmStarts.WithLabelValues(id).Inc()
	}
	log := p.log.Debug
	if !p.fitted {
		log, p.fitted = p.log.Info, true
	}
	log("stored a window", "start", w.Start, "modes", len(w.Modes), "warm_start", step.Result.Fit.Warm)
}
