package stream

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// leaderSettle is how long a replicated stream that seems too short is given to catch up: a new leader
// may answer before it has applied all that its predecessor delivered.
const leaderSettle = 2 * time.Second

// reconcile compares the reader's position with the stream as it now is, and moves it if the stream is no
// longer the log that was being read.
func (c *cursor) reconcile(ctx context.Context, log *logState) (*Gap, error) {
	now, err := log.fresh(ctx)
	if err != nil {
		return nil, err
	}
	// Nothing can have been lost in a stream that never held a message.
	if c.pos.Stream == "" || c.pos.Stream != log.name && c.pos.Through == 0 {
		c.restart(now, now.first())
		return nil, nil
	}
	if c.pos.Seq > now.State.LastSeq && now.Config.Replicas > 1 {
		sleep(ctx, leaderSettle)
		if now, err = log.fresh(ctx); err != nil {
			return nil, err
		}
	}
	same, err := c.sameLog(ctx, now)
	if err != nil {
		return nil, err
	}
	if !same {
		gap, err := c.renumber(ctx, now)
		c.pos.Renumbered = true
		return gap, err
	}
	c.pos.Stream, c.pos.Created = now.Config.Name, now.Created
	c.pos.Through = min(c.pos.Through, now.State.LastSeq)
	c.next = min(c.next, now.State.LastSeq+1)
	if c.pos.Seq < now.first() {
		// All that the structure ever sent has expired. That is a loss only if some of it was unread.
		c.next = max(c.next, c.pos.Seq+1)
	}
	return c.expired(now.first()), nil
}

// sameLog looks for the newest message read. The creation time is only a fallback, since a restore from
// backup changes it and a power cut does not.
func (c *cursor) sameLog(ctx context.Context, now snapshot) (bool, error) {
	if c.pos.Seq > now.State.LastSeq {
		return false, nil
	}
	if c.pos.Seq >= now.first() {
		stored, found, err := now.storedAt(ctx, c.pos.Seq)
		if found || err != nil {
			return stored.Equal(c.pos.Time), err
		}
	}
	return !c.replaced(now), nil
}

// replaced tells whether the stream is another than the one that was being read.
func (c *cursor) replaced(now snapshot) bool {
	holdsOlder := now.State.Msgs > 0 && now.State.FirstTime.Before(now.Created)
	return now.Config.Name != c.pos.Stream || !now.Created.Equal(c.pos.Created) && !holdsOlder
}

// renumber starts again in a stream whose sequence numbers have been used before.
func (c *cursor) renumber(ctx context.Context, now snapshot) (*Gap, error) {
	gap := &Gap{Kind: Recreated, FirstSeq: c.pos.Resume, LastSeq: max(c.pos.Through, c.pos.Resume)}
	if c.replaced(now) {
		gap.Detail = fmt.Sprintf("stream %s was created anew at %s; messages of the earlier stream that were not yet in a stored window are lost",
			now.Config.Name, now.Created.UTC().Format(time.RFC3339))
		c.restart(now, now.first())
		return gap, nil
	}
	cut, err := now.firstAfter(ctx, c.pos.Time)
	if err != nil {
		return nil, err
	}
	gap.Kind, gap.FirstSeq = Rewound, min(cut, gap.LastSeq)
	gap.Detail = fmt.Sprintf("stream %s has lost its messages from sequence %d on, as after a power cut or a restore from backup",
		now.Config.Name, gap.FirstSeq)
	c.restart(now, max(now.first(), min(c.pos.Resume, cut)))
	return gap, nil
}

func (c *cursor) restart(now snapshot, seq uint64) {
	c.pos = Position{Stream: now.Config.Name, Created: now.Created, Resume: seq, Through: seq - 1}
	c.next = seq
}

// needed is the lowest sequence that could hold a message which the reader has yet to deliver.
func (c *cursor) needed() uint64 {
	if c.next <= c.pos.Seq {
		return c.next
	}
	return max(c.next, c.pos.Through+1)
}

// expired steps over what was removed unread, given the first sequence that the stream still holds.
func (c *cursor) expired(first uint64) *Gap {
	needed := c.needed()
	if first <= needed {
		return nil
	}
	c.next = first
	c.pos.Resume = max(c.pos.Resume, first)
	c.pos.Through = max(c.pos.Through, first-1)
	return &Gap{Kind: Expired, FirstSeq: needed, LastSeq: first - 1, Detail: fmt.Sprintf(
		"stream %s dropped sequences %d to %d before they were used; raise its age or size limit to ride out a longer outage",
		c.pos.Stream, needed, first-1)}
}

// storedAt returns when the stream stored a message, if it still holds it. The client library's GetMsg
// would fail on one whose headers are malformed.
func (s snapshot) storedAt(ctx context.Context, seq uint64) (stored time.Time, found bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	var answer server.JSApiMsgGetResponse
	reply, err := s.conn.RequestWithContext(ctx, fmt.Sprintf(server.JSApiMsgGetT, s.Config.Name), fmt.Appendf(nil, `{"seq":%d}`, seq))
	if err == nil {
		err = json.Unmarshal(reply.Data, &answer)
	}
	switch {
	case err == nil && answer.Message != nil:
		return answer.Message.Time, true, nil
	case err == nil && (answer.Error == nil || server.IsNatsErr(answer.Error, server.JSNoMessageFoundErr)):
		return time.Time{}, false, nil
	case err == nil:
		err = answer.Error
	}
	return time.Time{}, false, fmt.Errorf("reading message %d of stream %s: %w", seq, s.Config.Name, err)
}

// firstAfter bisects for the first sequence stored after t. Deleted messages make it err on the early side.
func (s snapshot) firstAfter(ctx context.Context, t time.Time) (uint64, error) {
	lo, hi := s.first(), s.State.LastSeq+1
	for lo < hi {
		mid := lo + (hi-lo)/2
		stored, found, err := s.storedAt(ctx, mid)
		switch {
		case err != nil:
			return 0, err
		case found && !stored.After(t):
			lo = mid + 1
		default:
			hi = mid
		}
	}
	return lo, nil
}
