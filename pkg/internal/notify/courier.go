package notify

import (
	"context"
	"errors"
	"time"
)

// grace is how long a delivery under way may go on after a stop or a reload.
const grace = 2 * time.Second

// warnEvery is how often a lasting failure is logged.
const warnEvery = time.Hour

// courier serves one receiver. Only its own goroutine touches it, but for wake and ended.
type courier struct {
	notifier *Notifier
	name     string
	to       receiver
	wake     chan struct{}

	// calls counts those under way, each of which reports on ended.
	calls int
	ended chan call
	// tried holds the record of each notification that has been tried and still waits, by its ID.
	tried map[int64]*tries
	// unrecorded lists deliveries that the database has yet to record.
	unrecorded []call
	// trouble is the error of the call that ended last.
	trouble error
	// yielded tells whether the peers have had their chance since.
	yielded bool
	// interrupted tells whether the last round ran out of time.
	interrupted bool
	// warned is when a failure was last logged, or zero if the receiver has since taken all that it had refused.
	warned time.Time
	// quietUntil is when the receiver's request for a pause ends.
	quietUntil time.Time
	// reminded is when an Alertmanager was last told what is firing.
	reminded time.Time
}

func newCourier(n *Notifier, name string, to receiver) *courier {
	return &courier{notifier: n, name: name, to: to, wake: make(chan struct{}, 1), ended: make(chan call, maxCalls), tried: map[int64]*tries{}}
}

// run delivers until ctx ends. While the receiver cannot be reached the pause doubles, and a wake does not cut
// it short. It does not log the database's failures: the daemon's heartbeat does.
func (c *courier) run(ctx context.Context) {
	c.notifier.metrics.introduce(c.name)
	work, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })

	pace := c.notifier.pace
	for pause := pace.poll; ctx.Err() == nil; {
		more, err := c.round(work, ctx.Done())
		wake := c.wake
		if err != nil {
			wake = nil
		} else if pause = pace.poll; more {
			continue
		}
		select {
		case <-ctx.Done():
		case <-wake:
		case ended := <-c.ended:
			c.conclude(ended)
		case <-time.After(pause):
		}
		if errors.Is(err, errUnreachable) {
			pause = min(2*pause, pace.longestPause)
		}
	}
	for c.calls > 0 {
		c.conclude(<-c.ended)
	}
	_ = c.record(work) // What cannot be recorded is sent again.
}

// round delivers what is due and any reminder, and tells whether to go straight on.
func (c *courier) round(ctx context.Context, stop <-chan struct{}) (more bool, err error) {
	if err := c.record(ctx); err != nil {
		return false, err
	}
	// Deadlines run from before the claim, so a daemon that freezes does not send stale news when it wakes.
	began, o := time.Now(), c.notifier.options
	claimed, cancel := context.WithDeadline(ctx, began.Add(c.notifier.pace.timeout))
	defer cancel()
	if mine, err := o.Store.ClaimReceiver(claimed, c.name, o.Daemon); !mine {
		return false, err
	}
	queue, err := o.Store.Outbox(claimed, c.name)
	if err != nil {
		return false, err
	}
	if more, err = c.deliver(ctx, stop, began, c.schedule(c.to.pack(c.recall(queue)))); more && err == nil || c.calls > 0 {
		return more, err
	}
	if err == nil {
		err = c.remind(claimed)
	}
	if c.trouble != nil && !c.yielded && len(c.unrecorded) == 0 {
		// Another daemon may have a better way to the receiver.
		err, c.yielded = errors.Join(err, o.Store.YieldReceiver(ctx, c.name, o.Daemon)), true
	}
	return false, err
}

// record settles in the outbox what has been sent. Until that succeeds nothing more is sent.
func (c *courier) record(ctx context.Context) error {
	for ; len(c.unrecorded) > 0; c.unrecorded = c.unrecorded[1:] {
		if err := c.notifier.options.Store.Settle(ctx, c.unrecorded[0].settlement, c.unrecorded[0].at); err != nil {
			return err
		}
	}
	return nil
}

// remind tells an Alertmanager what is firing, if that is due. It does so when nothing is, too, so that a wrong
// address shows before an alert depends on it. No other call may be under way, lest it overtake a resolution.
func (c *courier) remind(ctx context.Context) error {
	manager, forgetful := c.to.(*alertmanager)
	if !forgetful || time.Since(c.reminded) < c.notifier.pace.resend {
		return nil
	}
	firing, err := c.notifier.options.Store.Firing(ctx)
	if err != nil {
		return err
	}
	err = manager.remind(ctx, firing)
	if c.report(err); errors.Is(err, errUnreachable) {
		return err
	}
	c.reminded = time.Now()
	return nil
}

// report counts a call that failed. It logs when calls start to fail, from time to time while they do, and when all is well.
func (c *courier) report(err error, about ...any) {
	if errors.Is(err, context.Canceled) {
		return
	}
	log := c.notifier.options.Log.With("receiver", c.name)
	if c.trouble, c.yielded = err, false; err != nil {
		c.notifier.metrics.failures.WithLabelValues(c.name).Inc()
	}
	if err != nil && (c.warned.IsZero() || time.Since(c.warned) > warnEvery) {
		log.Warn("cannot deliver to a receiver; its notifications wait in the outbox", append(about, "error", err)...)
		c.warned = time.Now()
	} else if err == nil && !c.warned.IsZero() && len(c.tried) == 0 {
		log.Info("a receiver answers again")
		c.warned = time.Time{}
	}
}
