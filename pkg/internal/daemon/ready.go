package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/stream"
)

const (
	pingTimeout = 3 * time.Second
	// reportInterval is how soon the log tells of a change in readiness.
	reportInterval = 500 * time.Millisecond
)

var errOpening = errors.New("not yet connected to the database")

// Ready returns nil if published samples will be kept and the database answers, and otherwise why not.
func (d *Daemon) Ready(ctx context.Context) error {
	if err := errors.Join(d.streamTrouble(), *d.databaseTrouble.Load()); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	if err := d.store.Load().Ping(ctx); err != nil {
		return fmt.Errorf("the database does not answer: %w", err)
	}
	return nil
}

func (d *Daemon) streamTrouble() error {
	return d.client.Check(structureIDs(d.settings.Load())...)
}

func (d *Daemon) setDatabaseTrouble(err error) {
	d.databaseTrouble.Store(&err)
}

// reportReadiness logs an outage once for the whole daemon, so that each structure need not.
func (d *Daemon) reportReadiness(ctx context.Context) {
	streamOutage := outage{message: "the stream cannot be used; trying again"}
	databaseOutage := outage{message: "the database cannot be used; trying again"}
	wasReady := false
	for pause(ctx, reportInterval, nil); ctx.Err() == nil; pause(ctx, reportInterval, nil) {
		streamErr, databaseErr := d.streamTrouble(), *d.databaseTrouble.Load()
		streamOutage.report(d.noisy, streamErr)
		databaseOutage.report(d.noisy, databaseErr)
		ready := streamErr == nil && databaseErr == nil
		if ready && !wasReady {
			d.log.Info("ready")
		}
		wasReady = ready
	}
}

// outage logs a lasting error when its cause changes, and otherwise once a complaintEvery.
type outage struct {
	message, cause string
	logged         time.Time
}

func (o *outage) report(log *slog.Logger, err error) {
	switch {
	case err == nil, errors.Is(err, errOpening), errors.Is(err, stream.ErrConnecting):
		o.cause = ""
	case err.Error() != o.cause || time.Since(o.logged) > complaintEvery:
		o.cause, o.logged = err.Error(), time.Now()
		log.Error(o.message, "error", err)
	}
}
