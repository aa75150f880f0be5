package daemon

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/store"
)

const (
	// boardRound is how often the board is stored, and the database asked whose pages are being looked at.
	boardRound = time.Second
	// boardBatch is how many structures one transaction stores, so that it holds up no commit for long.
	boardBatch = 100
)

// board collects what the workers see of their gateways, to store it for all of them at once. Through the
// database it reaches the page of every daemon. Its zero value is ready for use.
type board struct {
	mu      sync.Mutex
	waiting map[string]store.Live
	// structures counts those of the settings, and watched are those whose page is open.
	structures int
	watched    []string
}

// demand tells how many structures share the board, and whether someone is looking at one of them.
func (b *board) demand(structure string) (structures int, watched bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.structures, slices.Contains(b.watched, structure)
}

// post adds news of a structure to whatever of it is yet to be stored.
func (b *board) post(live store.Live) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.waiting == nil {
		b.waiting = map[string]store.Live{}
	}
	b.waiting[live.Lease.Structure] = merged(b.waiting[live.Lease.Structure], live)
}

func merged(earlier, later store.Live) store.Live {
	for _, g := range earlier.Gateways {
		renewed := slices.ContainsFunc(later.Gateways, func(other gateway.Status) bool { return other.Name == g.Name })
		if !renewed && !slices.Contains(later.Forgotten, g.Name) {
			later.Gateways = append(later.Gateways, g)
		}
	}
	if later.Forgotten = append(later.Forgotten, earlier.Forgotten...); later.Traces == nil {
		later.Traces = earlier.Traces
	}
	return later
}

// publishLive stores the board until ctx ends.
func (d *Daemon) publishLive(ctx context.Context) {
	for ; ctx.Err() == nil; pause(ctx, boardRound, nil) {
		// While the database is away the heartbeat alone knocks on it, and tells of it.
		if db := d.store.Load(); db != nil && *d.databaseTrouble.Load() == nil {
			if err := d.board.exchange(ctx, db, len(d.settings.Load().Structures)); err != nil && ctx.Err() == nil {
				d.noisy.Warn("the state of the gateways could not be stored, and will be tried again", "error", err)
			}
		}
	}
}

// exchange stores what is waiting, and learns which pages are open.
func (b *board) exchange(ctx context.Context, db *store.Store, structures int) error {
	watched, err := db.TraceRequests(ctx)
	if err != nil {
		return err
	}
	b.mu.Lock()
	lives := slices.Collect(maps.Values(b.waiting))
	b.waiting, b.structures, b.watched = map[string]store.Live{}, structures, watched
	b.mu.Unlock()
	for len(lives) > 0 && err == nil {
		n := min(len(lives), boardBatch)
		if err = db.StoreLive(ctx, lives[:n]); err == nil {
			lives = lives[n:]
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, unstored := range lives {
		if later, posted := b.waiting[unstored.Lease.Structure]; posted {
			unstored = merged(unstored, later)
		}
		b.waiting[unstored.Lease.Structure] = unstored
	}
	return err
}
