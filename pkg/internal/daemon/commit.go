package daemon

import (
	"context"
	"maps"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
)

// storeTimeout gives up on a database that has stopped answering without closing the connection.
const storeTimeout = 30 * time.Second

func (w *worker) useStore(ctx context.Context, use func(context.Context, *store.Store) error) error {
	if err := w.d.storing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer w.d.storing.Release(1)
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	return use(ctx, w.d.store.Load())
}

// commit stores a step together with the stream position, in one transaction that the lease fences.
func (p *pipeline) commit(ctx context.Context, step store.Step) error {
	position := p.reader.Position()
	step.Number, step.State.Position, step.Receivers = p.steps+1, position.Encode(), p.d.notifier.Receivers()
	err := p.useStore(ctx, func(ctx context.Context, db *store.Store) error {
		began := time.Now()
		defer func() { p.d.metrics.commitSeconds.Observe(time.Since(began).Seconds()) }()
		return db.Commit(ctx, p.lease, step)
	})
	if err != nil {
		return err
	}
	p.retry.reset()
	p.steps, p.position = step.Number, position
	p.remember(step.State)
	if step.Status != nil {
		p.progress.setStatus(*step.Status)
	}
	for _, a := range step.Outcome.Alerts {
		p.reportAlert(a)
	}
	if p.d.options.Stored != nil {
		p.d.options.Stored(p.structure.ID, step)
	}
	return nil
}

// commitSamples is commit for a step that the samples led to. A restart carries on from that checkpoint, and with
// the detector as it is now.
func (p *pipeline) commitSamples(ctx context.Context, step store.Step, checkpoint window.Checkpoint) error {
	step.State.Checkpoint, step.State.Shocks = checkpoint.State, p.detector.State()
	p.reader.Keep(checkpoint.Sequence)
	if err := p.commit(ctx, step); err != nil {
		return err
	}
	maps.DeleteFunc(p.poison, func(seq uint64, _ bool) bool { return seq < p.position.Resume })
	return nil
}

// remember follows the store, where a part of the state that a step lacks stays as it was.
func (p *pipeline) remember(state store.State) {
	if state.Checkpoint != nil {
		p.saved.Checkpoint = state.Checkpoint
	}
	if state.Warm != nil {
		p.saved.Warm = state.Warm
	}
	if state.Monitor != nil {
		p.saved.Monitor = state.Monitor
	}
	if state.Shocks != nil {
		p.saved.Shocks = state.Shocks
	}
}

func (p *pipeline) reportAlert(a alert.Alert) {
	log := p.log.With("rule", a.Rule, "severity", a.Severity, "start", a.Start)
	if a.Mode != "" {
		log = log.With("mode", a.Mode)
	}
	if a.Channel != "" {
		log = log.With("channel", a.Channel)
	}
	state := "firing"
	if a.End == nil {
		log.Warn("alert firing", "summary", a.Summary)
	} else {
		state = "resolved"
		log.Info("alert resolved", "end", *a.End, "resolution", a.Resolution)
	}
	p.d.metrics.alerts.WithLabelValues(p.structure.ID, a.Rule, state).Inc()
	p.d.notifier.Wake()
}
