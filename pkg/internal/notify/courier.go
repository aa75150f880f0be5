package notify

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// grace is how long a delivery under way may go on after a stop or a reload.
const grace = 2 * time.Second

// errRejected marks an answer that finds fault with the notification itself. A wrong setting can bring such
// an answer too, so the notification is retried for a while, but it may not hold up those behind it for ever.
var errRejected = errors.New("the receiver rejects this notification")

// receiver takes notifications. Its errors hold no secret.
type receiver interface {
	// send returns the IDs of the notifications that it has dealt with: that of n, and perhaps a later one.
	send(ctx context.Context, n alert.Notification) ([]int64, error)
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
	// failing tells whether the last call failed.
	failing bool
	// rejection is of the last notification tried, which a peer may have delivered since.
	rejection rejection
}

// rejection says since when a receiver has done nothing but reject a notification.
type rejection struct {
	id    int64
	since time.Time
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
		var wake chan struct{}
		if err == nil {
			if pause, wake = pace.poll, c.wake; more {
				continue
			}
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

// round delivers the next notification, or else any reminder that is due, and tells whether to go straight on.
func (c *courier) round(ctx context.Context) (more bool, err error) {
	if err := c.record(ctx); err != nil {
		return false, err
	}
	// The deadline runs from before the claim, so a daemon that freezes does not send stale news when it wakes.
	claimed, cancel := context.WithTimeout(ctx, c.notifier.pace.timeout)
	defer cancel()
	o := c.notifier.options
	if mine, err := o.Store.ClaimReceiver(claimed, c.name, o.Daemon); !mine {
		return false, err
	}
	next, err := o.Store.Next(claimed, c.name)
	if err != nil {
		return false, err
	}
	if next == nil {
		err = c.remind(claimed)
	} else if err = c.deliver(claimed, *next); err == nil {
		return true, c.record(ctx)
	}
	if err != nil && c.failing {
		// Another daemon may have a better way to the receiver.
		err = errors.Join(err, o.Store.YieldReceiver(ctx, c.name, o.Daemon))
	}
	return false, err
}

func (c *courier) deliver(ctx context.Context, n alert.Notification) error {
	sent, err := c.to.send(ctx, n)
	c.report(err)
	since := time.Now()
	if c.rejection.id == n.ID {
		since = c.rejection.since
	}
	c.rejection = rejection{}
	switch {
	case err == nil:
		c.sent = sent
		c.notifier.metrics.count(c.name, delivered)
	case !errors.Is(err, errRejected):
		return err
	case time.Since(since) < c.notifier.pace.insist:
		c.rejection = rejection{n.ID, since}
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
	firing = slices.DeleteFunc(firing, func(n alert.Notification) bool { return !c.notifier.watches(n.Structure) })
	err = manager.remind(ctx, firing)
	c.report(err)
	if err == nil {
		c.reminded = time.Now()
	}
	return err
}

// report counts a call to the receiver that failed, and logs when calls start or stop failing.
func (c *courier) report(err error) {
	if errors.Is(err, context.Canceled) {
		return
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
}
