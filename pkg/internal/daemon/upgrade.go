package daemon

import (
	"context"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
)

// inherit takes a monitor whose state is an earlier release's through the stored history, so that it need not learn
// the weather again.
func (p *pipeline) inherit(ctx context.Context) error {
	if !p.monitor.Upgraded() {
		return nil
	}
	relearned, err := monitor.New(p.structure.MonitorConfig(), nil)
	if err != nil {
		return err
	}
	for entry, err := range p.d.store.Load().History(ctx, p.structure.ID) {
		if err != nil {
			return err
		}
		entry.Replay(relearned)
	}
	p.monitor.Inherit(relearned)
	p.log.Info("carried the modes and the alerts over from an earlier release, and learned the baseline from the stored windows")
	var step store.Step
	p.addMonitor(&step)
	return p.commit(ctx, step)
}
