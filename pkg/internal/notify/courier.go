package notify

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/store"
)

const (
	// batch is how many notifications are delivered before the claim on the receiver is checked again.
	batch = 20
	// grace is how long a delivery under way may go on after a stop or a reload.
	grace = 2 * time.Second
)

// errRejected marks an answer that finds fault with the notification itself. A wrong setting can bring such
// an answer too, so the notification is retried for a while, but it may not hold up those behind it for ever.
var errRejected = errors.New("the receiver rejects this notification")

// receiver takes notifications. Its errors hold no secret.
type receiver interface {
	// send returns the IDs of the notifications that it has dealt with: that of n, and perhaps a later one.
	send(ctx context.Context, n store.Notification) ([]int64, error)
}

// courier serves one receiver.
type courier struct {
	notifier *Notifier
	name     string
	to       receiver
	wake     chan struct{}

	// sent lists deliveries that the database has yet to record.
	sent []int64
	// reminded is when an Alertmanager was last told what is firing.
	reminded time.Time
	// failing tells whether the last call failed, and rejectedSince since when the next notification is rejected.
	failing       bool
	rejectedSince time.Time
}

// run delivers until ctx ends. A wake does not cut short the pause after a failure. It does not log the
// database's failures: the daemon's heartbeat does.
func (c *courier) run(ctx context.Context) {
	c.notifier.metrics.introduce(c.name)
	work, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })

	pace := c.notifier.pace
	for pause := pace.poll; ctx.Err() == nil; {
		more, err := c.round(work)
		wake := c.wake
		if err == nil {
			pause = pace.poll
		} else {
			wake = nil
		}
		if more {
			continue
		}
		select {
		case <-ctx.Done():
		case <-wake:
		case <-time.After(pause):
		}
		if err != nil && c.failing {
			pause = min(2*pause, pace.longestPause)
		}
	}
}

// round does what is due, and tells whether more is waiting.
func (c *courier) round(ctx context.Context) (more bool, err error) {
	o := c.notifier.options
	if err := c.record(ctx); err != nil {
		return false, err
	}
	mine, err := o.Store.ClaimReceiver(ctx, c.name, o.Daemon)
	if !mine {
		return false, err
	}
	if more, err = c.drain(ctx); err == nil && !more {
		err = c.remind(ctx)
	}
	if err != nil && c.failing {
		// Another daemon may have a better way to the receiver.
		err = errors.Join(err, o.Store.YieldReceiver(ctx, c.name, o.Daemon))
	}
	return more, err
}

// drain delivers a batch from the outbox.
func (c *courier) drain(ctx context.Context) (more bool, err error) {
	pending, err := c.notifier.options.Store.Pending(ctx, c.name, batch)
	if err != nil {
		return false, err
	}
	var done []int64
	for _, n := range pending {
		if slices.Contains(done, n.ID) {
			continue
		}
		if err := c.deliver(ctx, n); err != nil {
			return false, err
		}
		done = append(done, c.sent...)
		if err := c.record(ctx); err != nil {
			return false, err
		}
	}
	return len(pending) == batch, nil
}

func (c *courier) deliver(ctx context.Context, n store.Notification) error {
	var sent []int64
	err := c.attempt(ctx, func(ctx context.Context) (err error) {
		sent, err = c.to.send(ctx, n)
		return err
	})
	since := cmp.Or(c.rejectedSince, time.Now())
	c.rejectedSince = time.Time{}
	switch {
	case err == nil:
		c.sent = sent
		c.notifier.metrics.count(c.name, delivered)
	case !errors.Is(err, errRejected):
		return err
	case time.Since(since) < c.notifier.pace.insist:
		c.rejectedSince = since
		return err
	default:
		c.sent = []int64{n.ID}
		c.notifier.metrics.count(c.name, rejected)
		c.notifier.options.Log.Error("gave up on a notification that a receiver keeps rejecting",
			"receiver", c.name, "structure", n.Structure, "rule", n.Alert.Rule, "error", err)
	}
	return nil
}

// record takes what has been sent out of the outbox. Until that succeeds nothing more is sent.
func (c *courier) record(ctx context.Context) error {
	if len(c.sent) == 0 {
		return nil
	}
	err := c.notifier.options.Store.Delivered(ctx, c.sent...)
	if err == nil {
		c.sent = nil
	}
	return err
}

// remind tells an Alertmanager what is firing, if that is due. It does so when nothing is, too, so that
// a wrong address shows before an alert depends on it.
func (c *courier) remind(ctx context.Context) error {
	manager, forgetful := c.to.(*alertmanager)
	if !forgetful || time.Since(c.reminded) < c.notifier.pace.resend {
		return nil
	}
	firing, err := c.notifier.options.Store.Firing(ctx)
	if err != nil {
		return err
	}
	firing = slices.DeleteFunc(firing, func(n store.Notification) bool { return !c.notifier.watches(n.Structure) })
	err = c.attempt(ctx, func(ctx context.Context) error { return manager.remind(ctx, firing) })
	if err == nil {
		c.reminded = time.Now()
	}
	return err
}

// attempt makes one call to the receiver, and logs when it starts or stops failing.
func (c *courier) attempt(ctx context.Context, call func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, c.notifier.pace.timeout)
	defer cancel()
	err := call(limited)
	if err != nil && ctx.Err() != nil {
		return err
	}
	failing, log := err != nil, c.notifier.options.Log
	if failing {
		c.notifier.metrics.failures.WithLabelValues(c.name).Inc()
	}
	if failing && !c.failing {
		log.Warn("cannot deliver to a receiver; its notifications wait in the outbox", "receiver", c.name, "error", err)
	} else if c.failing && !failing {
		log.Info("a receiver answers again", "receiver", c.name)
	}
	c.failing = failing
	return err
}
