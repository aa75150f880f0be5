// Package demo runs the real daemon on a simulated bridge in fast time: the bridge is learned, then
// struck and damaged, then alerted on.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/wire"
)

// readyPatience is how long outside servers may take to answer. A daemon would wait for ever.
const (
	readyPatience = 30 * time.Second
	readyPoll     = 50 * time.Millisecond
)

// Options adjusts the demo. The zero value runs it on embedded parts until ctx ends.
type Options struct {
	// Structure is the bridge's id. Empty means demo-bridge.
	Structure string
	// NATSURL and DatabaseURL name outside servers to use.
	NATSURL, DatabaseURL string
	// Listen is the address of the status page. Empty means the usual one or, if that is busy, a free one.
	Listen string
	// Exit ends the demo at its last alert.
	Exit bool
	// Verbose shows the daemon's log, and not only its errors.
	Verbose bool
}

var errFinished = errors.New("the demo has finished")

// Run tells the story on stdout, with the daemon's log on stderr. It keeps its files in a temporary folder.
func Run(ctx context.Context, options Options, stdout, stderr io.Writer) error {
	dir, err := os.MkdirTemp("", "modald-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	story := newStory(time.Now())
	path, cfg, err := writeSettings(dir, options, story.bridge)
	if err != nil {
		return err
	}
	teller := newNarrator(stdout, story)
	d, err := daemon.New(ctx, cfg, daemon.Options{Log: stderr, Stored: teller.stored})
	if err != nil {
		return err
	}
	tasks, running := errgroup.WithContext(ctx)
	tasks.Go(func() error { return d.Run(running) })
	tasks.Go(func() error { return feed(running, d, cfg, story, teller) })
	tasks.Go(func() error {
		select {
		case <-running.Done():
			return nil
		case <-teller.alerted:
		}
		if options.Exit {
			return errFinished
		}
		teller.invite(d.PageURL(), path, cfg.Structures[0].ID)
		return nil
	})
	if err := tasks.Wait(); ctx.Err() == nil && !errors.Is(err, errFinished) {
		return err
	}
	return nil
}

// feed plays the bridge's gateway.
func feed(ctx context.Context, d *daemon.Daemon, cfg *config.Config, story *story, teller *narrator) error {
	if err := awaitReady(ctx, d); err != nil {
		return err
	}
	conn, err := nats.Connect(d.NATSURL()+cfg.NATS.URL.Reveal(), nats.MaxReconnects(-1))
	if err != nil {
		return fmt.Errorf("connecting the simulated gateway: %w", err)
	}
	defer conn.Close()
	id := cfg.Structures[0].ID
	gateway, err := publish.New(conn, id, "simulator", wire.CBOR)
	if err != nil {
		return err
	}
	if used, err := hasHistory(ctx, cfg, gateway); err != nil {
		return err
	} else if used {
		return fmt.Errorf("%s already has a history on these servers; choose another id with --structure", id)
	}
	teller.introduce(d.PageURL())
	next, err := story.playPast(ctx, gateway, teller.progress)
	if err != nil {
		return err
	}
	select {
	case <-teller.alerted:
		return story.playPresent(ctx, gateway, next)
	default:
		return errors.New("the damage raised no alert; please report this as a bug")
	}
}

func awaitReady(ctx context.Context, d *daemon.Daemon) error {
	for deadline := time.Now().Add(readyPatience); ; {
		err := d.Ready(ctx)
		if err == nil || time.Now().After(deadline) {
			return err
		}
		if err := waitUntil(ctx, time.Now().Add(readyPoll)); err != nil {
			return err
		}
	}
}

func hasHistory(ctx context.Context, cfg *config.Config, gateway *publish.Publisher) (bool, error) {
	db, err := store.Attach(ctx, daemon.StoreLocation(cfg))
	if err != nil {
		return false, err
	}
	saved, err := db.Load(ctx, cfg.Structures[0].ID)
	return saved.Checkpoint != nil || !gateway.Newest(ctx).IsZero(), errors.Join(err, db.Close())
}

func waitUntil(ctx context.Context, t time.Time) error {
	select {
	case <-time.After(time.Until(t)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
