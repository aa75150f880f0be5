package cli

import (
	"fmt"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/operate"
	"github.com/modald/modald/pkg/internal/store"
)

// structureFlags pick one structure of a settings file. A command embeds them with the tag embed:"".
type structureFlags struct {
	Config    string `short:"c" required:"" placeholder:"FILE" help:"The settings file."`
	Structure string `required:"" placeholder:"ID" help:"The id of the structure."`
}

func (f *structureFlags) load() (*config.Config, *config.Structure, error) {
	cfg, err := config.Load(f.Config)
	if err != nil {
		return nil, nil, err
	}
	structure, err := cfg.Structure(f.Structure)
	return cfg, structure, err
}

// stored is a structure and what the database holds of it.
type stored struct {
	*config.Structure
	settings *config.Config
	db       *store.Store
	saved    store.Saved
}

// withStore runs use on the structure's history, which may be empty, and which a daemon may be adding to meanwhile.
func (f *structureFlags) withStore(s *session, use func(stored) error) error {
	cfg, structure, err := f.load()
	if err != nil {
		return err
	}
	db, err := store.Attach(s.ctx, daemon.StoreLocation(cfg))
	if err != nil {
		return err
	}
	defer db.Close()
	saved, err := db.Load(s.ctx, structure.ID)
	if err != nil {
		return err
	}
	return use(stored{structure, cfg, db, saved})
}

// withStored is withStore for a command that needs windows.
func (f *structureFlags) withStored(s *session, use func(stored) error) error {
	return f.withStore(s, func(h stored) error {
		if h.saved.LastWindowStart.IsZero() {
			return fmt.Errorf("no window of %s is stored yet: run the daemon with these settings and send it data first", h.ID)
		}
		return use(h)
	})
}

// ask has an operator's action carried out.
func (h stored) ask(s *session, action monitor.Event) error {
	return operate.Ask(s.ctx, h.db, daemon.Operated(h.settings, h.Structure), action)
}
