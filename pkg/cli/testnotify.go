package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"text/tabwriter"

	"github.com/nats-io/nats.go"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/notify"
	"github.com/modald/modald/pkg/internal/text"
)

type testNotifyCmd struct {
	Config    string `short:"c" required:"" placeholder:"FILE" help:"The settings file."`
	Structure string `placeholder:"ID" help:"The structure that the test names (default: the first)."`
	Kind      string `enum:"blind,structural" default:"blind" placeholder:"blind|structural" help:"The test's kind, to try a route (default: blind)."`
	Severity  string `default:"warning" placeholder:"NAME" help:"The test's severity, likewise (default: warning)."`
}

// errNoEmbeddedServer is no failure of a receiver: the daemon needs neither a port nor a login to publish on its own server.
var errNoEmbeddedServer = errors.New("the embedded server is not running, or does not let this command in")

func (c *testNotifyCmd) Run(s *session) error {
	cfg, err := config.Load(c.Config)
	if err != nil {
		return err
	}
	structure, err := cfg.Structure(cmp.Or(c.Structure, cfg.Structures[0].ID))
	if err != nil {
		return err
	}
	server, err := cfg.NATS.Options()
	if err != nil {
		return err
	}
	trials := notify.Try(s.ctx, cfg.NotifySettings(), publishOnce(server), structure.ID, alert.Kind(c.Kind), c.Severity)
	w, failed := tabwriter.NewWriter(s.stdout, 0, 0, 2, ' ', 0), 0
	for _, trial := range trials {
		outcome := "taken"
		if errors.Is(trial.Err, errNoEmbeddedServer) {
			outcome = "not tried: " + trial.Err.Error()
		} else if trial.Err != nil {
			outcome, failed = "FAILED: "+trial.Err.Error(), failed+1
		}
		fmt.Fprintf(w, "%s\t%s\n", trial.Receiver, outcome)
	}
	if len(trials) == 1 {
		fmt.Fprintln(s.stderr, "The settings have no receiver under notify, so no person is told of an alert.")
	}
	if err := w.Flush(); err != nil || failed == 0 {
		return err
	}
	return fmt.Errorf("%s did not take the test", text.Count(failed, "receiver"))
}

// publishOnce connects for each message.
func publishOnce(server stream.Options) notify.Publish {
	return func(ctx context.Context, subject string, data []byte) error {
		quiet := nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})
		conn, err := nats.Connect(cmp.Or(server.URL.Reveal(), server.Listen), append(stream.Login(server), quiet)...)
		if err != nil && server.URL == "" {
			return errNoEmbeddedServer
		} else if err != nil {
			return err
		}
		defer conn.Close()
		// A server that denies the subject says so only by an error that comes before its answer to the flush.
		return cmp.Or(conn.Publish(subject, data), conn.FlushWithContext(ctx), conn.LastError())
	}
}
