package daemon

import (
	"context"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/operate"
	"github.com/modald/modald/pkg/internal/store"
)

// Operated describes one of the settings' structures to package operate.
func Operated(cfg *config.Config, structure *config.Structure) operate.Structure {
	return operate.Structure{ID: structure.ID, Monitor: structure.MonitorConfig(), Receivers: cfg.NotifySettings().Receivers()}
}

// Act is operate.Ask for the page, whichever daemon serves the structure.
func (d *Daemon) Act(ctx context.Context, id string, action monitor.Event) error {
	cfg, db := d.settings.Load(), d.store.Load()
	structure, err := cfg.Structure(id)
	switch {
	case err != nil:
		return operate.Refusal(err.Error())
	case db == nil:
		return errOpening
	}
	return operate.Ask(ctx, db, Operated(cfg, structure), action)
}

// act carries out the actions that wait for the structure.
func (p *pipeline) act(ctx context.Context) error {
	if err := p.relearnIfAsked(ctx); err != nil {
		return err
	}
	return operate.Serve(ctx, p.d.store.Load(), p.structure.ID, p.monitor, func(step store.Step) error {
		if err := p.commit(ctx, step); err != nil {
			return err
		}
		detail := step.Event.Detail
		log := p.log.With("action", step.Event.Kind, "by", detail.By)
		for _, field := range [][2]string{{"mode", detail.Mode}, {"other", detail.Other}, {"note", detail.Note}} {
			if field[1] != "" {
				log = log.With(field[0], field[1])
			}
		}
		log.Info("carried out an operator's action")
		return nil
	})
}
