package cli

import (
	"errors"
	"fmt"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
)

type forgetCmd struct {
	Target structureFlags `embed:""`
	After  instant        `xor:"extent" placeholder:"TIME" help:"Keep the history up to this time: 2026-06-01T12:00:00Z, a date, or now."`
	All    bool           `xor:"extent" help:"Keep none of it."`
	Yes    bool           `help:"Do it. Without this flag it only says what would be lost."`
}

func (c *forgetCmd) Validate() error {
	if c.After.IsZero() && !c.All {
		return errors.New("missing flag: --after=TIME or --all")
	}
	return nil
}

// Run also takes a structure that the settings no longer have.
func (c *forgetCmd) Run(s *session) error {
	cfg, err := config.Load(c.Target.Config)
	if err != nil {
		return err
	}
	db, err := store.Attach(s.ctx, daemon.StoreLocation(cfg))
	if err != nil {
		return err
	}
	defer db.Close()
	_, unlisted := cfg.Structure(c.Target.Structure)
	cut := store.Cut{Structure: c.Target.Structure, After: c.After.Time, Retire: c.All && unlisted != nil, Receivers: cfg.NotifySettings().Receivers()}
	loss, err := db.Loss(s.ctx, cut)
	if err != nil {
		return err
	}
	lost := fmt.Sprintf("%s and %s of %s", text.Count(loss.Windows, "window"), text.Count(loss.Alerts, "alert"), cut.Structure)
	ended := text.Count(loss.Ended, "earlier alert")
	if !c.Yes {
		return fmt.Errorf("this would delete %s for good, and end %s. Add --yes to do it", lost, ended)
	}
	saved, err := db.Load(s.ctx, cut.Structure)
	if err != nil {
		return err
	}
	// A position that is damaged reads as the start of the stream.
	position, _ := stream.DecodePosition(saved.Position)
	cut.Position = position.Onward().Encode()
	if err := db.Forget(s.ctx, cut); err != nil {
		return err
	}
	fmt.Fprintf(s.stdout, "Deleted %s, and ended %s.\n", lost, ended)
	if unlisted == nil {
		fmt.Fprintln(s.stdout, "Its daemon learns the modes and the baseline again from the windows that are left, and goes on with new samples.")
	}
	return nil
}
