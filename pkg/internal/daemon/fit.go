package daemon

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/ssi"
)

// The statuses of a window, as metrics label them.
const (
	statusOK      = "ok"
	statusSkipped = "skipped"
)

func (p *pipeline) storeWindow(ctx context.Context, closed *window.Window) error {
	step, err := p.evaluate(ctx, closed)
	if err != nil {
		return err
	}
	for _, warning := range closed.Warnings {
		p.noisy.Warn("left samples out of a window", "start", closed.Start, "detail", warning)
	}
	step.State.Checkpoint = closed.Checkpoint.State
	p.reader.Keep(closed.Checkpoint.Sequence)
	p.progress.setClockErrors(closed.ClockError)
	if err := p.commit(ctx, step); err != nil {
		return err
	}
	maps.DeleteFunc(p.poison, func(seq uint64, _ bool) bool { return seq < p.position.Resume })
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

	bare := monitor.Window{Start: closed.Start, End: closed.End, Skipped: closed.Skip, Environment: closed.Environment}
	step := store.Step{Window: new(bare)}
	if closed.Skip == "" {
		result, err := p.fit(ctx, closed)
		switch {
		case ctx.Err() != nil:
			return store.Step{}, ctx.Err()
		case err != nil:
			step.Window.Skipped = err.Error()
		default:
			step.Window.SetResult(result)
			step.Result, step.State.Warm = result, result.Next
		}
	}
	if panicked := p.shield(func() { p.track(&step) }); panicked != nil {
		if err := p.restoreMonitor(); err != nil {
			return store.Step{}, fmt.Errorf("%w: %w", errState, err)
		}
		bare.Skipped = panicked.Error()
		step = store.Step{Window: &bare}
		p.track(&step)
	}
	return step, nil
}

func (p *pipeline) fit(ctx context.Context, closed *window.Window) (result *ssi.Result, err error) {
	options := p.structure.SSIOptions()
	options.Warm, options.Spectrum = p.saved.Warm, true
	began := time.Now()
	panicked := p.shield(func() {
		result, err = p.d.identify(ctx, ssi.Record{RateHz: closed.RateHz, Channels: closed.Channels, Samples: closed.Samples()}, options)
	})
	if panicked != nil {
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
