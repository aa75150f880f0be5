package daemon

import (
	"context"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
)

// longestListen is the most that one look at the clock adds to a silence. Looks come with each heartbeat,
// so after a longer pause the daemon itself was frozen or busy, and samples may be on their way.
const longestListen = 2 * slowestBeat

// silence is how long a worker had listened in vain when it stopped, and the epoch of its lease.
type silence struct {
	epoch int64
	quiet time.Duration
}

// under returns how much of the silence counts under a later lease: all, unless a peer may have heard samples
// in between. Giving a lease up and taking it back each raise its epoch.
func (s silence) under(lease store.Lease) time.Duration {
	if lease.Epoch > s.epoch+2 {
		return 0
	}
	return s.quiet
}

// attend does what no message prompts.
func (p *pipeline) attend(ctx context.Context) error {
	if seen := p.resetSeen.Swap(nil); seen != nil && seen.After(p.resetDone) {
		if err := p.apply(ctx, monitor.Reset); err != nil {
			return err
		}
		p.resetDone = time.Now()
		p.log.Info("reset the baseline; learning anew")
	}
	if p.asked.Swap(false) {
		if err := p.act(ctx); err != nil {
			return err
		}
	}
	p.show()
	if err := p.attendInbox(ctx); err != nil || p.inbox != nil && p.inbox.busy {
		return err
	}
	caughtUp := p.reader.CaughtUp()
	if p.fellSilent(caughtUp) {
		return p.apply(ctx, monitor.Silent)
	}
	if !caughtUp {
		return nil
	}
	// A shock that the inbox's files leave open is continued by the next file, and not from the stream.
	if p.inbox == nil || !p.lastMessage.IsZero() {
		if err := p.attendShocks(ctx); err != nil {
			return err
		}
	}
	if p.progress.idle(); p.reader.Outgrown(p.position) {
		return p.commit(ctx, store.Step{})
	}
	return p.relearnIfDue(ctx)
}

// fellSilent counts only the time in which samples could have come: the stream was usable and nothing was
// waiting in it. Sample time plays no part, so a replay of old records is not silence.
func (p *pipeline) fellSilent(caughtUp bool) bool {
	now, last := time.Now(), p.listened
	p.listened = now
	if !caughtUp || last.IsZero() || p.d.client.Check() != nil {
		return false
	}
	p.quiet += min(now.Sub(last), longestListen)
	limit := p.monitor.SilenceLimit()
	return limit > 0 && p.quiet >= limit && !p.monitor.Silent()
}

// hear notes that samples have come.
func (p *pipeline) hear(ctx context.Context, subject string) error {
	if !p.heard {
		p.heard = true
		p.log.Info("receiving samples", "subject", subject)
	}
	p.quiet, p.listened = 0, time.Time{}
	if p.monitor.Silent() {
		return p.apply(ctx, monitor.Resumed)
	}
	return nil
}

func (p *pipeline) apply(ctx context.Context, kind monitor.EventKind) error {
	return p.commit(ctx, p.eventStep(kind))
}

// dropOldRules brings the alerts and the modes' names into line with settings that have changed since the state was stored.
func (p *pipeline) dropOldRules(ctx context.Context) error {
	if step := p.stepFor(p.monitor.Reloading(store.Now())); len(step.Outcome.Alerts)+len(step.Outcome.Renamed) > 0 {
		return p.commit(ctx, step)
	}
	return nil
}

// eventStep applies an event that happens now and has no detail.
func (p *pipeline) eventStep(kind monitor.EventKind) store.Step {
	return p.stepFor(monitor.Event{Kind: kind, Time: store.Now()})
}

// stepFor applies the event, and returns the step that stores it.
func (p *pipeline) stepFor(event monitor.Event) store.Step {
	step := store.Step{Event: &event, Outcome: p.monitor.Apply(event)}
	p.addMonitor(&step)
	return step
}

func (p *pipeline) addMonitor(step *store.Step) {
	status := p.monitor.Status()
	step.Status, step.State.Monitor = &status, p.monitor.State()
}
