package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/store"
)

// workerPatience is the longest pause before a worker tries again. Each try may cost a fit.
const workerPatience = 15 * time.Second

// The causes of a worker's failure, as metrics label them.
const (
	causeStream   = "stream"
	causeDatabase = "database"
	causeState    = "state"
	causePanic    = "panic"
)

var (
	errPanic = errors.New("internal error")
	errState = errors.New("the stored state cannot be used")
)

// worker serves one structure under one lease. It trusts only the store: after any failure, even of a
// commit that may have succeeded, it throws its pipeline away and loads another.
type worker struct {
	d          *Daemon
	structure  *config.Structure
	lease      store.Lease
	log, noisy *slog.Logger
	stop       context.CancelFunc
	done       chan struct{}
	// wake is signalled after each heartbeat that the database answers.
	wake  signal
	retry backoff

	messages, receivedBytes, samples prometheus.Counter
	// counted is the newest sequence in the counters, which messages read again must not add to.
	counted uint64
	// poison holds the sequences of messages that caused a panic.
	poison map[uint64]bool

	// resetSeen is when the heartbeat began that last found a reset requested. One from before resetDone
	// found the request that has been carried out.
	resetSeen atomic.Pointer[time.Time]
	resetDone time.Time
	// asked says that an operator's action, or an import, waits in the store.
	asked atomic.Bool
	// mayRelearn is when the worker may next learn from the whole history without being asked, or zero if it never has.
	mayRelearn time.Time
	// quiet is how long the worker has listened since the last samples, as of listened.
	quiet    time.Duration
	listened time.Time

	// heard and fitted tell whether samples have come, and a window has been stored. The log tells of the
	// first of each, which shows a newcomer that all is connected. The rest would drown the log of a fleet.
	heard, fitted bool
	progress      progress
	receipts      receipts
}

func startWorker(ctx context.Context, d *Daemon, structure *config.Structure, lease store.Lease, quiet time.Duration, counted uint64) *worker {
	id, m := structure.ID, d.metrics
	w := &worker{
		d: d, structure: structure, lease: lease, quiet: quiet, counted: counted, log: d.log.With("structure", id), noisy: d.noisy.With("structure", id),
		done: make(chan struct{}), wake: make(signal, 1), retry: backoff{most: workerPatience}, poison: map[uint64]bool{},
		messages: m.messages.WithLabelValues(id), receivedBytes: m.receivedBytes.WithLabelValues(id), samples: m.samples.WithLabelValues(id),
	}
	m.introduce(id)
	ctx, w.stop = context.WithCancel(ctx)
	go func() {
		defer close(w.done)
		defer w.stop()
		w.run(ctx)
	}()
	return w
}

func (w *worker) run(ctx context.Context) {
	for {
		var err error
		if panicked := w.shield(func() { err = w.serve(ctx) }); panicked != nil {
			err = panicked
		}
		if ctx.Err() != nil || errors.Is(err, store.ErrLeaseLost) {
			return
		}
		switch {
		case errors.Is(err, errReload):
			continue
		case errors.Is(err, errPanic): // It has been logged and counted.
		case errors.Is(err, errState):
			w.failed(causeState, err)
		default:
			w.failed(causeDatabase, err)
		}
		w.retry.wait(ctx)
		// While the database is away the heartbeat alone knocks on it.
		select {
		case <-w.wake:
		case <-ctx.Done():
			return
		}
	}
}

func (w *worker) serve(ctx context.Context) error {
	p, err := w.load(ctx)
	if err != nil {
		return err
	}
	defer p.reader.Close()
	return p.run(ctx)
}

func (w *worker) failed(cause string, err error) {
	w.d.metrics.workerErrors.WithLabelValues(w.structure.ID, cause).Inc()
	w.noisy.Error("work on the structure failed and will be tried again", "reason", cause, "error", err)
}

// shield turns a panic into an error, so that one structure's data cannot end the daemon.
func (w *worker) shield(work func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errPanic, cause)
			w.d.metrics.workerErrors.WithLabelValues(w.structure.ID, causePanic).Inc()
			w.noisy.Error("a bug in modald was contained; please report it", "error", err, "stack", string(debug.Stack()))
		}
	}()
	work()
	return nil
}
