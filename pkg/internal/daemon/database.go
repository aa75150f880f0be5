package daemon

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/notify"
	"github.com/modald/modald/pkg/internal/store"
)

const (
	// openPatience is the longest pause between attempts to reach the database at start.
	openPatience  = 2 * time.Second
	pruneInterval = time.Hour
)

// StoreLocation says where the settings put the database.
func StoreLocation(cfg *config.Config) store.Location {
	return store.Location{URL: cfg.Database.URL.Reveal(), DataDir: cfg.DataDir}
}

// work does all that needs the database.
func (d *Daemon) work(ctx context.Context) error {
	if err := d.giveReceipts(); err != nil {
		d.log.Warn("cannot answer modald replay", "error", err)
	}
	if err := d.openStore(ctx); err != nil || ctx.Err() != nil {
		return err
	}
	opened := d.store.Load()
	pages := d.newPages(opened)
	d.pages.Store(&pages)
	d.reloading.Lock()
	d.notifier = notify.New(notify.Options{
		Store: opened, Daemon: d.identity.name, Publish: d.client.Publish, Log: d.log, Metrics: d.metrics.registry,
	}, d.settings.Load().NotifySettings())
	d.reloading.Unlock()

	var tasks sync.WaitGroup
	tasks.Go(func() { d.notifier.Run(ctx) })
	tasks.Go(func() { d.prune(ctx) })
	tasks.Go(func() { d.fleet.run(ctx) })
	tasks.Wait()
	return nil
}

// openStore tries until the database answers or ctx ends.
func (d *Daemon) openStore(ctx context.Context) error {
	retry := backoff{most: openPatience}
	for d.store.Load() == nil && ctx.Err() == nil {
		opened, err := store.Open(ctx, StoreLocation(d.settings.Load()))
		switch {
		case err == nil:
			d.store.Store(opened)
		case errors.Is(err, store.ErrNewer), errors.Is(err, store.ErrLocked):
			return err
		default:
			d.setDatabaseTrouble(err)
			retry.wait(ctx)
		}
	}
	return nil
}

// prune applies database.retention now and then.
func (d *Daemon) prune(ctx context.Context) {
	for ctx.Err() == nil {
		if keep := d.settings.Load().Database.Retention; keep > 0 {
			if err := d.store.Load().Prune(ctx, keep); err != nil && ctx.Err() == nil {
				d.noisy.Error("cannot remove old results", "error", err)
			}
		}
		pause(ctx, pruneInterval, nil)
	}
}
