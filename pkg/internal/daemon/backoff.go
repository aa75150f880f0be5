package daemon

import (
	"context"
	"math/rand/v2"
	"time"
)

const firstBackoff = 100 * time.Millisecond

// backoff doubles the pause after each failure, up to most.
type backoff struct {
	most, last time.Duration
}

// wait pauses for a random part of the time, so that structures which failed together do not return together.
func (b *backoff) wait(ctx context.Context) {
	b.last = min(b.most, max(firstBackoff, 2*b.last))
	pause(ctx, b.last/2+rand.N(b.last/2), nil)
}

func (b *backoff) reset() { b.last = 0 }

// pause returns after d, or sooner if ctx ends or wake is signalled.
func pause(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	select {
	case <-time.After(d):
	case <-wake:
	case <-ctx.Done():
	}
}
