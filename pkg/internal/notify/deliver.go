package notify

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

const (
	// maxCalls is how many calls to one receiver may be under way. A receiver that answers promptly has one at a
	// time. Half of them are for the first news of each round, so that calls which hang cannot crowd it out.
	maxCalls = 32
	// jammedCalls is how many calls under way show that more is wrong than one slow answer.
	jammedCalls = 8
	// hurry divides pace.patience once a call has outlasted it or failed, so that many slow refusals do not add up.
	hurry = 20
	// longestWait bounds a receiver's request to come back later.
	longestWait = 10 * time.Minute
)

// call is a parcel that has been sent, with the outcome.
type call struct {
	parcel
	tries *tries
	err   error
	at    time.Time
}

// hopeless tells whether the call's news is all old, and has long been rejected.
func (c call) hopeless(p pace) bool {
	recent := slices.ContainsFunc(c.news, func(e entry) bool { return c.at.Sub(e.QueuedAt) < p.abandon })
	return !recent && !c.tries.rejectedSince.IsZero() && c.at.Sub(c.tries.rejectedSince) >= p.insist
}

// recall pairs the notifications with their tries, and forgets those that a peer has delivered.
func (c *courier) recall(queue []alert.Notification) []entry {
	entries, tried := make([]entry, len(queue)), map[int64]*tries{}
	for i, n := range queue {
		if entries[i] = (entry{n, c.tried[n.ID]}); entries[i].tries != nil {
			tried[n.ID] = entries[i].tries
		}
	}
	c.tried = tried
	return entries
}

// schedule returns the parcels that are due, in the order to send them. Those that have been refused least come
// first, so that no number of refusals delays news. A parcel shares the fate of those before it in its lane.
func (c *courier) schedule(parcels []parcel) []parcel {
	now, lanes, byLane := time.Now(), map[string]tries{}, groupBy(parcels, func(p parcel) string { return p.lane })
	for _, lane := range byLane {
		if first := triesOf(lane[0].news); first != nil {
			lanes[lane[0].lane] = *first
		}
	}
	due := slices.Clone(parcels)
	if c.calls >= jammedCalls || c.interrupted && c.trouble != nil {
		// Finding out that each of a long queue is refused takes time, which the latest should not wait for.
		slices.Reverse(byLane)
		due = slices.Concat(byLane...)
	}
	due = slices.DeleteFunc(due, func(p parcel) bool { return lanes[p.lane].busy || lanes[p.lane].due.After(now) })
	slices.SortStableFunc(due, func(a, b parcel) int { return cmp.Compare(lanes[a.lane].refusals, lanes[b.lane].refusals) })

	// If the last call failed, the receiver may be refusing everything. The oldest parcel then goes first, to see
	// whether that has passed, so that a backlog arrives in order.
	if c.trouble == nil || c.interrupted || len(due) == 0 {
		return due
	}
	oldest := parcels[0]
	if _, asked := errors.AsType[throttled](c.trouble); asked || lanes[oldest.lane].busy {
		return due
	}
	if i := slices.IndexFunc(due, func(p parcel) bool { return p.lane == oldest.lane }); i >= 0 {
		due = slices.Delete(due, i, i+1)
	}
	return slices.Insert(due, 0, oldest)
}

// deliver sends the parcels one after another, but waits for none longer than pace.patience. It stops after
// pace.poll, so that news gets its turn, and tells whether to read the outbox again at once.
func (c *courier) deliver(ctx context.Context, stop <-chan struct{}, claimed time.Time, parcels []parcel) (more bool, err error) {
	pace, began, held := c.notifier.pace, time.Now(), map[string]bool{}
	resumed, hadNews := c.interrupted, false
	c.interrupted = false
	for i, p := range parcels {
		t := cmp.Or(triesOf(p.news), &tries{})
		room := maxCalls / 2
		if t.refusals == 0 && !hadNews {
			room, hadNews = maxCalls, true
		}
		if held[p.lane] || c.calls >= room {
			held[p.lane] = true
			continue
		}
		if i > 0 && time.Since(began) > pace.poll {
			c.interrupted = true
			return true, nil
		}
		select {
		case <-stop:
			return false, nil
		default:
			time.Sleep(time.Until(c.quietUntil))
		}
		patience, recovering := pace.patience, t.refusals > 0 && c.trouble != nil
		if c.calls > 0 || c.trouble != nil && (i > 0 || resumed) {
			patience /= hurry
		}
		c.start(ctx, claimed, p, t)
		sent := c.await(t, patience)
		if err := c.record(ctx); err != nil {
			return false, err
		}
		switch {
		case sent && recovering:
			c.forgive()
			return true, nil
		case sent:
			more = true
		case !t.busy && errors.Is(c.trouble, errUnreachable):
			return false, c.trouble
		default:
			held[p.lane] = true
		}
	}
	return more, nil
}

func (c *courier) start(ctx context.Context, claimed time.Time, p parcel, t *tries) {
	c.calls++
	t.busy = true
	for _, e := range p.news {
		c.tried[e.ID] = t
	}
	go func() {
		err := p.sendBy(ctx, claimed, c.notifier.pace.timeout)
		c.ended <- call{p, t, err, time.Now()}
	}()
}

// await tells whether the call with these tries has succeeded in time. It concludes any call that ends meanwhile.
func (c *courier) await(t *tries, patience time.Duration) bool {
	for late := time.After(patience); ; {
		select {
		case ended := <-c.ended:
			if c.conclude(ended); ended.tries == t {
				return ended.err == nil
			}
		case <-late:
			return false
		}
	}
}

// conclude takes note of how a call ended.
func (c *courier) conclude(ended call) {
	c.calls--
	t, pace := ended.tries, c.notifier.pace
	t.busy = false
	if !errors.Is(ended.err, errRejected) {
		t.rejectedSince = time.Time{}
	} else if t.rejectedSince.IsZero() {
		t.rejectedSince = ended.at
	}
	switch {
	case ended.err == nil:
		c.finish(ended, delivered)
	case errors.Is(ended.err, errUnreachable):
		if t.refusals == 0 {
			c.forget(ended.news)
		}
	case ended.hopeless(pace):
		ended.settlement = alert.Settlement{Done: append(idsOf(ended.news...), ended.settlement.Done...)}
		c.finish(ended, rejected)
		c.notifier.options.Log.Error("gave up on a notification that a receiver keeps rejecting",
			"receiver", c.name, "structure", ended.news[0].Structure, "rule", ended.news[0].Alert.Rule, "error", ended.err)
	default:
		// The bound on the shift keeps it from overflowing.
		pause := min(pace.poll<<min(t.refusals, 16), pace.longestPause)
		if asked, ok := errors.AsType[throttled](ended.err); ok {
			pause = max(pause, min(asked.wait, longestWait))
			c.quietUntil = ended.at.Add(min(asked.wait, pace.patience))
		}
		t.refusals, t.due = t.refusals+1, ended.at.Add(pause)
	}
	if ended.send != nil {
		c.report(ended.err, "structure", ended.news[0].Structure, "rule", ended.news[0].Alert.Rule)
	}
}

func (c *courier) finish(ended call, result string) {
	c.forget(ended.news)
	c.unrecorded = append(c.unrecorded, ended)
	c.notifier.metrics.count(c.name, result, len(ended.news))
}

func (c *courier) forget(entries []entry) {
	for _, e := range entries {
		delete(c.tried, e.ID)
	}
}

// forgive makes all that was refused due at once and in order, since the receiver has taken what it refused before.
func (c *courier) forgive() {
	for _, t := range c.tried {
		t.refusals, t.due = min(t.refusals, 1), time.Time{}
	}
}
