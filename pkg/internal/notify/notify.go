// Package notify delivers the stored outbox to NATS, webhooks, Alertmanagers, mail and chat. Each receiver has its
// own queue and courier. It gets every notification at least once, and those of one alert in order.
package notify

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/prometheus/client_golang/prometheus"
)

// pace holds the intervals, all by the wall clock.
type pace struct {
	// poll is how often the outbox is read for what other daemons have queued, and the first pause after a
	// failure. The pause doubles up to longestPause.
	poll, longestPause time.Duration
	// resend is how often Alertmanagers are reminded of firing alerts: they keep them only in memory.
	resend time.Duration
	// survey is how often the outbox is measured.
	survey time.Duration
	// timeout bounds one delivery.
	timeout time.Duration
	// patience is how long a delivery may keep the next one waiting. After that it goes on beside it.
	patience time.Duration
	// abandon is the age at which a notification is dropped if its receiver is no longer in the settings, or has
	// been rejecting it for at least insist.
	abandon, insist time.Duration
}

var defaultPace = pace{
	poll: time.Second, longestPause: 30 * time.Second, resend: 30 * time.Second, survey: 5 * time.Second,
	timeout: 10 * time.Second, patience: 2 * time.Second, insist: time.Hour, abandon: 30 * 24 * time.Hour,
}

// Outbox is the stored queue of notifications.
type Outbox interface {
	ClaimReceiver(ctx context.Context, receiver, peer string) (bool, error)
	YieldReceiver(ctx context.Context, receiver, peer string) error
	Outbox(ctx context.Context, receiver string) ([]alert.Notification, error)
	Settle(ctx context.Context, settlement alert.Settlement, at time.Time) error
	Firing(ctx context.Context) ([]alert.Notification, error)
	Backlogs(ctx context.Context) (map[string]alert.Backlog, error)
	Abandon(ctx context.Context, receiver string, before time.Time) error
}

// Publish returns once the NATS server has taken the message.
type Publish func(ctx context.Context, subject string, data []byte) error

// Options is what a Notifier works with.
type Options struct {
	Store Outbox
	// Daemon is the name under which this process sends its heartbeats.
	Daemon  string
	Publish Publish
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// Notifier delivers notifications. It is safe for concurrent use.
type Notifier struct {
	options  Options
	pace     pace
	metrics  *metrics
	reloaded chan struct{}

	mu       sync.Mutex
	couriers map[string]*courier
}

// New returns a notifier for the receivers of settings, and registers its metrics.
func New(options Options, settings Settings) *Notifier {
	n := &Notifier{options: options, pace: defaultPace, metrics: newMetrics(options.Metrics), reloaded: make(chan struct{}, 1)}
	n.Reload(settings)
	return n
}

// Reload changes the receivers. One that keeps its name keeps its queue.
func (n *Notifier) Reload(settings Settings) {
	receivers := settings.receivers(n.options.Publish)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.couriers = map[string]*courier{}
	for name, to := range receivers {
		n.couriers[name] = newCourier(n, name, to)
	}
	nudge(n.reloaded)
}

// Receivers returns the names for store.Step.Receivers.
func (n *Notifier) Receivers() []string {
	return slices.Sorted(maps.Keys(n.current()))
}

// Wake tells the notifier that something has been queued, which it would otherwise find within a second.
func (n *Notifier) Wake() {
	for _, c := range n.current() {
		nudge(c.wake)
	}
}

// Run delivers until ctx ends. What is left waits in the outbox.
func (n *Notifier) Run(ctx context.Context) {
	select {
	case <-n.reloaded:
	default:
	}
	for ctx.Err() == nil {
		n.serve(ctx, n.current())
	}
}

// serve runs the couriers until ctx ends or there are new ones. It lets deliveries under way finish, so
// that neither a reload nor a clean stop repeats them.
func (n *Notifier) serve(ctx context.Context, couriers map[string]*courier) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	for _, c := range couriers {
		running.Go(func() { c.run(ctx) })
	}
	for {
		n.survey(ctx, couriers)
		select {
		case <-ctx.Done():
			return
		case <-n.reloaded:
			return
		case <-time.After(n.pace.survey):
		}
	}
}

// survey measures the outbox, and clears it of what has long had no receiver.
func (n *Notifier) survey(ctx context.Context, couriers map[string]*courier) {
	backlogs, err := n.options.Store.Backlogs(ctx)
	if err != nil {
		return
	}
	n.metrics.showBacklogs(couriers, backlogs)
	before := time.Now().Add(-n.pace.abandon)
	for name, backlog := range backlogs {
		// A reload may have added the receiver since the survey began.
		if n.current()[name] == nil && backlog.Oldest.Before(before) && n.options.Store.Abandon(ctx, name, before) == nil {
			n.options.Log.Warn("dropped old notifications for a receiver that is no longer in the settings", "receiver", name)
		}
	}
}

// current returns the couriers. The map is replaced, never changed.
func (n *Notifier) current() map[string]*courier {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.couriers
}

func nudge(signal chan struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
