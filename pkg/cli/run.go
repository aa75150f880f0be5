package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/daemon"
)

type runCmd struct {
	Config            string `short:"c" required:"" placeholder:"FILE" help:"The settings file. SIGHUP reads it again."`
	ReloadEnvironment string `placeholder:"FILE" help:"On SIGHUP, first take the environment's variables from this file, if it exists, as \"env -0\" writes them."`
}

func (c *runCmd) Run(s *session) error {
	// Asked for first: a SIGHUP during the start would otherwise end the process.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	cfg, err := config.Load(c.Config)
	if err != nil {
		return err
	}
	d, err := daemon.New(s.ctx, cfg, daemon.Options{Log: s.stderr})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	go daemon.TuneGC(ctx)
	go func() {
		for {
			select {
			case <-hangups:
				d.ReloadWithEnvironment(c.Config, c.ReloadEnvironment)
			case <-ctx.Done():
				return
			}
		}
	}()
	return d.Run(ctx)
}
