package daemon

import (
	"context"
	"errors"
	"fmt"

	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/store"
)

// load returns a pipeline that carries on from what the store holds.
func (w *worker) load(ctx context.Context) (*pipeline, error) {
	var saved store.Saved
	var gateways []gateway.Status
	err := w.useStore(ctx, func(ctx context.Context, db *store.Store) (err error) {
		if saved, err = db.Load(ctx, w.structure.ID); err == nil {
			gateways, err = db.Gateways(ctx, w.structure.ID)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	p := &pipeline{worker: w, steps: saved.Steps, saved: saved.State, lastLoaded: saved.LastWindowStart}
	p.gateways, p.anyFaulty = gateway.NewLedger(w.structure.WindowConfig(), gateways), true
	p.position, err = stream.DecodePosition(p.saved.Position)
	if err := errors.Join(err, p.restoreAssembler(), p.restoreMonitor()); err != nil {
		return nil, fmt.Errorf("%w (modald forget --after now rebuilds it): %w", errState, err)
	}
	p.reader = w.d.client.Reader(w.structure.ID, p.position)
	w.progress.setStatus(p.monitor.Status())
	return p, nil
}

// restoreAssembler restores the shock detector too, since the two are stored together.
func (p *pipeline) restoreAssembler() (err error) {
	if p.detector, err = shock.New(p.structure.ShockConfig(), p.saved.Shocks); err != nil {
		return err
	}
	cfg := p.structure.WindowConfig()
	cfg.Recall = shock.Recall
	if p.assembler, err = window.New(cfg, p.saved.Checkpoint); err != nil {
		return err
	}
	p.assembler.Pin(p.detector.Needs())
	switch {
	case len(p.saved.Checkpoint) == 0 && !p.lastLoaded.IsZero():
		p.assembler.StartAfter(p.lastLoaded)
	case p.position.Renumbered:
		p.assembler.NewStream()
	}
	return nil
}

func (p *pipeline) restoreMonitor() (err error) {
	p.monitor, err = monitor.New(p.structure.MonitorConfig(), p.saved.Monitor)
	return err
}
