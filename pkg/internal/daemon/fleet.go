package daemon

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// beatsPerLease lets many heartbeats in a row be slow or lost before a lease lapses.
	beatsPerLease = 10
	// slowestBeat keeps handovers and reset requests prompt under a long lease.
	slowestBeat = time.Second
	// resignAfterLeases is how long a daemon without NATS keeps its structures from peers that may have it.
	resignAfterLeases = 3
	// leaveTimeout bounds the handover at a stop. If it fails, the leases lapse.
	leaveTimeout = 3 * time.Second
)

// The changes of a lease, as metrics label them.
const (
	leaseAcquired = "acquired"
	leaseReleased = "released"
	leaseLost     = "lost"
)

// signal wakes a goroutine. Signals that it has not yet taken count as one.
type signal chan struct{}

func (s signal) send() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// fleet keeps one worker running for each lease that the daemon holds. One heartbeat serves all structures.
type fleet struct {
	d       *Daemon
	nudge   signal
	sharing sharing
	// held is what the database last said that this daemon holds.
	held map[string]store.Lease
	// lastUsable is when the stream last was.
	lastUsable time.Time
	// silences holds what the last worker of each structure had heard, for one that follows it at once.
	silences map[string]silence

	// Only run writes to workers, and it holds mu to do so.
	mu      sync.Mutex
	workers map[string]*worker
}

func newFleet(d *Daemon) *fleet {
	return &fleet{d: d, nudge: make(signal, 1), held: map[string]store.Lease{}, silences: map[string]silence{}, workers: map[string]*worker{}}
}

func (f *fleet) run(ctx context.Context) {
	f.sharing.me, f.lastUsable = f.d.identity.name, time.Now()
	for ctx.Err() == nil {
		cfg := f.d.settings.Load()
		if err := f.beat(ctx, cfg); ctx.Err() == nil {
			f.d.setDatabaseTrouble(err)
		}
		pause(ctx, min(slowestBeat, cfg.Database.Lease/beatsPerLease), f.nudge)
	}
	for _, w := range f.workers {
		<-w.done
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	if err := f.d.store.Load().Evict(ctx, f.sharing.me); err != nil {
		f.d.log.Warn("cannot hand the structures over; their leases will lapse", "error", err)
	}
}

func (f *fleet) beat(ctx context.Context, cfg *config.Config) error {
	began := time.Now()
	resets, err := f.lease(ctx, cfg)
	if err != nil {
		return err
	}
	f.staff(ctx, cfg)
	for _, id := range resets {
		if w := f.workers[id]; w != nil {
			w.resetSeen.Store(&began)
		}
	}
	asked, err := f.asked(ctx)
	for _, id := range asked {
		if w := f.workers[id]; w != nil {
			w.asked.Store(true)
		}
	}
	for _, w := range f.workers {
		w.wake.send()
	}
	return err
}

// asked returns the structures for which an operator's action waits.
func (f *fleet) asked(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	return f.d.store.Load().Asked(ctx)
}

// lease brings held up to date and closer to an even share, and returns the structures with a reset requested.
func (f *fleet) lease(ctx context.Context, cfg *config.Config) (resets []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, max(cfg.Database.Lease, pingTimeout))
	defer cancel()
	db, me := f.d.store.Load(), &f.d.identity
	if me.predecessor != "" {
		if err := db.Evict(ctx, me.predecessor); err != nil {
			return nil, err
		}
		me.predecessor = ""
	}
	cluster, err := db.Heartbeat(ctx, me.name, cfg.Database.Lease)
	if err != nil {
		return nil, err
	}
	f.d.metrics.peers.Set(float64(len(cluster.Peers)))
	f.confirm(cluster.Leases)
	acquire, release := f.sharing.plan(cluster, f.servable(cfg, len(cluster.Peers)), time.Now())
	if len(release) > 0 {
		if err := db.Release(ctx, release); err != nil {
			return nil, err
		}
		f.change(leaseReleased, release)
	}
	if len(acquire) > 0 {
		acquired, err := db.Acquire(ctx, me.name, acquire)
		if err != nil {
			return nil, err
		}
		f.change(leaseAcquired, acquired)
	}
	return cluster.Resets, nil
}

func (f *fleet) servable(cfg *config.Config, peers int) []string {
	if f.d.client.Check() == nil {
		f.lastUsable = time.Now()
	}
	if peers > 1 && time.Since(f.lastUsable) > resignAfterLeases*cfg.Database.Lease {
		return nil
	}
	return structureIDs(cfg)
}

// confirm takes the database's word for what is held: a peer may have taken over, or a reply have been lost.
func (f *fleet) confirm(leases []store.Lease) {
	lost := maps.Clone(f.held)
	var found []store.Lease
	for _, lease := range leases {
		switch {
		case lease == lost[lease.Structure]:
			delete(lost, lease.Structure)
		case lease.Owner == f.sharing.me:
			found = append(found, lease)
		}
	}
	f.change(leaseLost, slices.Collect(maps.Values(lost)))
	f.change(leaseAcquired, found)
}

func (f *fleet) change(change string, leases []store.Lease) {
	if len(leases) == 0 {
		return
	}
	ids := make([]string, len(leases))
	for i, lease := range leases {
		if ids[i] = lease.Structure; change == leaseAcquired {
			f.held[lease.Structure] = lease
		} else {
			delete(f.held, lease.Structure)
		}
	}
	f.d.metrics.leaseChanges.WithLabelValues(change).Add(float64(len(leases)))
	f.d.log.Info("leases "+change, "structures", text.List(ids), "held", len(f.held))
}

// staff stops the workers whose lease or settings have changed, and starts those that are lacking. It
// waits for none: one that is still stopping is replaced at a later beat.
func (f *fleet) staff(ctx context.Context, cfg *config.Config) {
	structures := make(map[string]*config.Structure, len(cfg.Structures))
	for i := range cfg.Structures {
		structures[cfg.Structures[i].ID] = &cfg.Structures[i]
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	// A worker that follows another at once reads some messages again, and must not count them again.
	counted := map[string]uint64{}
	for id, w := range f.workers {
		if w.lease != f.held[id] || !reflect.DeepEqual(w.structure, structures[id]) {
			w.stop()
		}
		select {
		case <-w.done:
			delete(f.workers, id)
			f.silences[id] = silence{w.lease.Epoch, w.quiet}
			if _, held := f.held[id]; held {
				counted[id] = w.counted
			} else {
				f.d.metrics.forget(id)
			}
		default:
		}
	}
	for id, lease := range f.held {
		if f.workers[id] == nil && structures[id] != nil {
			f.workers[id] = startWorker(ctx, f.d, structures[id], lease, f.silences[id].under(lease), counted[id])
			delete(f.silences, id)
		}
	}
}

// worker returns the one that serves a structure, or nil.
func (f *fleet) worker(id string) *worker {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.workers[id]
}

func (f *fleet) running() []*worker {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Collect(maps.Values(f.workers))
}

func structureIDs(cfg *config.Config) []string {
	ids := make([]string, len(cfg.Structures))
	for i := range cfg.Structures {
		ids[i] = cfg.Structures[i].ID
	}
	return ids
}
