// Package daemon runs modald: it leases structures, reads each from the stream, identifies its windows
// and stores every one exactly once, whatever fails meanwhile.
package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/notify"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/version"
	"github.com/modald/modald/pkg/ssi"
)

// maxStoring is how many workers use the database at once, which leaves connections for the heartbeat and the pages.
const maxStoring = 4

// Options are what a daemon needs beside its settings.
type Options struct {
	Log io.Writer
	// Stored, if set, is told of each step once it is in the database. Structures call it concurrently.
	Stored func(structure string, step store.Step)
}

// Daemon is one running modald.
type Daemon struct {
	options  Options
	settings atomic.Pointer[config.Config]
	identity identity
	level    slog.LevelVar
	// noisy is log with repeats held back.
	log, noisy *slog.Logger
	metrics    *metrics

	listener net.Listener
	tls      atomic.Pointer[tls.Config]
	embedded *stream.Server
	client   *stream.Client

	// The store, the notifier and the pages are nil until the database has first answered. reloading
	// keeps a reload from slipping past the notifier's start.
	store     atomic.Pointer[store.Store]
	pages     atomic.Pointer[http.Handler]
	notifier  *notify.Notifier
	reloading sync.Mutex
	// databaseTrouble points to the error of the last heartbeat, which may be nil.
	databaseTrouble atomic.Pointer[error]

	// cores is first come, first served, and a structure asks for one at a time: so a backlog gets its turn and no more.
	cores, storing *semaphore.Weighted
	identify       func(context.Context, ssi.Record, ssi.Options) (*ssi.Result, error)
	fleet          *fleet
	board          board
}

// New takes the ports and the files that the settings name, and fails if it cannot. It does not wait for
// outside servers. The caller must go on to call Run, which gives all back.
func New(ctx context.Context, cfg *config.Config, options Options) (*Daemon, error) {
	d := &Daemon{
		options: options, metrics: newMetrics(version.String()), identify: ssi.Identify,
		cores: semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0))), storing: semaphore.NewWeighted(maxStoring),
	}
	d.log = newLogger(options.Log, cfg.Log, &d.level)
	d.noisy = limited(d.log)
	d.fleet = newFleet(d)
	d.settings.Store(cfg)
	d.setDatabaseTrouble(errOpening)
	d.metrics.reloadOK.Set(1)
	d.metrics.reloadTime.SetToCurrentTime()
	d.metrics.registry.MustRegister(newStateCollector(d))
	if err := d.claim(ctx, cfg); err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

// claim starts with SQLite, so that a second daemon on the same settings hears of the first and not of a busy port.
func (d *Daemon) claim(ctx context.Context, cfg *config.Config) error {
	if cfg.Database.URL == "" {
		if err := os.MkdirAll(cfg.DataDir, 0o700); err != nil {
			return fmt.Errorf("data_dir cannot be written: %w", err)
		}
		if opened, err := store.Open(ctx, StoreLocation(cfg)); err == nil {
			d.store.Store(opened)
		} else if !errors.Is(err, store.ErrDiskFull) {
			return err
		}
	}
	nats, err := cfg.NATS.Options()
	if err == nil {
		err = d.listen(cfg.HTTP)
	}
	if err == nil && cfg.NATS.URL == "" {
		d.embedded, err = stream.StartServer(nats, cfg.DataDir, d.noisy)
	}
	if err != nil {
		return err
	}
	if d.client, err = stream.Connect(nats, d.embedded, d.noisy); err != nil {
		return err
	}
	d.identity = newIdentity(cfg.DataDir)
	return nil
}

// Run works until ctx ends, then hands its structures over and stops. It waits out the absence of NATS
// and Postgres for however long.
func (d *Daemon) Run(ctx context.Context) error {
	d.announce()
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return d.serveHTTP(ctx) })
	tasks.Go(func() error { d.client.Watch(ctx); return nil })
	tasks.Go(func() error { d.reportReadiness(ctx); return nil })
	tasks.Go(func() error { d.reportStrangers(ctx); return nil })
	tasks.Go(func() error { d.publishLive(ctx); return nil })
	tasks.Go(func() error { return d.work(ctx) })
	err := errors.Join(tasks.Wait(), d.close())
	d.log.Info("stopped")
	return err
}

// NATSURL returns the address of the embedded server, or "" if there is none.
func (d *Daemon) NATSURL() string {
	if d.embedded == nil {
		return ""
	}
	address, _ := d.embedded.Addresses()
	return "nats://" + address
}

func (d *Daemon) announce() {
	cfg := d.settings.Load()
	log := d.log.With("version", version.String(), "daemon", d.identity.name, "structures", len(cfg.Structures), "page", d.PageURL())
	if d.embedded != nil {
		log = log.With("nats", d.NATSURL())
		if _, mqtt := d.embedded.Addresses(); mqtt != "" {
			log = log.With("mqtt", mqtt)
		}
	}
	if d.embedded != nil || cfg.Database.URL == "" {
		log = log.With("data_dir", cfg.DataDir)
	}
	log.Info("started")
}

func (d *Daemon) close() error {
	var errs []error
	if d.listener != nil {
		_ = d.listener.Close() // The HTTP server has done so, if it ran.
	}
	if d.client != nil {
		d.client.Close()
	}
	if d.embedded != nil {
		errs = append(errs, d.embedded.Close())
	}
	if opened := d.store.Load(); opened != nil {
		errs = append(errs, opened.Close())
	}
	d.identity.close()
	return errors.Join(errs...)
}
