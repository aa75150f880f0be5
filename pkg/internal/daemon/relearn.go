package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/measure"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/operate"
	"github.com/modald/modald/pkg/internal/store"
)

// relearnShare keeps windows that come out of order from costing more than one part in so many of a worker's time.
const relearnShare = 20

// errReload ends a pipeline whose state in the store has been replaced. It is no failure.
var errReload = errors.New("the stored state is newer than that in memory")

// imports is what a pipeline knows of windows that were stored out of turn.
type imports struct {
	// last is the start of the last stored window.
	last time.Time
	// forgottenAt is when the structure last started over, or zero.
	forgottenAt time.Time
	// unannounced are the alerts that fire at the end of an import, and that no receiver knows of.
	unannounced []alert.Key
	// unlearned says that a window is stored that the monitor has not seen.
	unlearned bool
}

// takeUpImports comes first in a pipeline. It learns from the whole history if that has been cut back, or if an import has
// added to it and was stopped before it could have that done.
func (p *pipeline) takeUpImports(ctx context.Context) error {
	db := p.d.store.Load()
	past, err := db.Past(ctx, p.structure.ID)
	if err != nil {
		return err
	}
	// An import that is still running would keep a worker from ever doing anything else.
	if len(p.saved.Monitor) == 0 || past.Asked > past.Learned || past.Unlearned() && p.mayRelearn.IsZero() {
		if err := p.relearn(ctx); err != nil {
			return err
		}
	}
	p.imports = imports{last: p.lastLoaded, forgottenAt: past.ForgottenAt, unlearned: past.Unlearned()}
	firing, err := db.UnannouncedAlerts(ctx, p.structure.ID)
	for _, a := range firing {
		p.imports.unannounced = append(p.imports.unannounced, a.Key())
	}
	return err
}

// relearn returns errReload if it has stored a new state.
func (p *pipeline) relearn(ctx context.Context) error {
	began := time.Now()
	structure := operate.Structure{ID: p.structure.ID, Monitor: p.structure.MonitorConfig(), Receivers: p.d.notifier.Receivers()}
	done, err := operate.Relearn(ctx, p.d.store.Load(), structure, p.lease)
	p.mayRelearn = time.Now().Add(relearnShare * time.Since(began))
	if !done || err != nil {
		return err
	}
	p.log.Info("learned the modes and the baseline again from the stored windows", "took", time.Since(began).Round(time.Millisecond))
	p.d.notifier.Wake()
	return errReload
}

// relearnIfAsked comes before operators' actions, which are about the state that an import has left.
func (p *pipeline) relearnIfAsked(ctx context.Context) error {
	past, err := p.d.store.Load().Past(ctx, p.structure.ID)
	if err != nil || past.Asked <= past.Learned {
		return err
	}
	return p.relearn(ctx)
}

// relearnIfDue learns the windows that have come late, once no more of them are waiting.
func (p *pipeline) relearnIfDue(ctx context.Context) error {
	if !p.imports.unlearned || time.Now().Before(p.mayRelearn) {
		return nil
	}
	p.imports.unlearned = false
	return p.relearn(ctx)
}

// inTurn tells whether a window follows those that are stored, and so is for the monitor. One that does not is put
// among them, unless they have it.
func (p *pipeline) inTurn(ctx context.Context, closed *window.Window) (bool, error) {
	cfg, im := p.structure.WindowConfig(), &p.imports
	if next := im.last.Add(cfg.Hop); closed.Start.Before(next) && closed.Skip != "" && !closed.End.Before(next.Add(cfg.Length)) {
		closed.Start = next // It is an outage, of which an import has filled the first part.
	}
	if !im.last.IsZero() && closed.Start.Sub(im.last) <= cfg.Alike() {
		return false, p.insertLate(ctx, closed)
	}
	im.last = closed.Start
	if len(im.unannounced) == 0 || closed.Skip != "" {
		return true, nil
	}
	step := p.stepFor(monitor.Event{Kind: monitor.WentLive, Time: store.Now(), Detail: monitor.Detail{Alerts: im.unannounced, Labels: p.monitor.Labels()}})
	im.unannounced = nil
	return true, p.commit(ctx, step)
}

func (p *pipeline) insertLate(ctx context.Context, closed *window.Window) error {
	if closed.Skip != "" {
		return nil
	}
	id, db, alike := p.structure.ID, p.d.store.Load(), p.structure.WindowConfig().Alike()
	if covered, err := db.Covered(ctx, id, closed.Start, alike); covered || err != nil {
		return err
	}
	if err := p.d.cores.Acquire(ctx, 1); err != nil {
		return err
	}
	meter := measure.Meter{Options: p.structure.SSIOptions(), Sensors: p.structure.SensorsByChannel(), Identify: p.identify}
	w, result, err := meter.Window(ctx, closed, nil)
	if p.d.cores.Release(1); err != nil {
		return err
	}
	stored, err := db.Insert(ctx, id, alike, []store.Step{{Window: w, Result: result}})
	if err == nil && stored[0] {
		p.imports.unlearned = true
		p.noisy.Info("stored a window that came after later ones", "start", w.Start)
	}
	return err
}
