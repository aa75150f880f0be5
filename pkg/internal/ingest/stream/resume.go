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
func (r *Reader) reconcile(ctx context.Context, log *logState) (*Gap, error) {
	now, err := log.fresh(ctx)
	if err != nil {
		return nil, err
	}
	if r.pos.Stream == "" {
		r.restart(now, now.first())
		return nil, nil
	}
	if r.pos.Seq > now.State.LastSeq && now.Config.Replicas > 1 {
		sleep(ctx, leaderSettle)
		if now, err = log.fresh(ctx); err != nil {
			return nil, err
		}
	}
	same, err := r.sameLog(ctx, now)
	if err != nil {
		return nil, err
	}
	if !same {
		gap, err := r.renumber(ctx, now)
		r.pos.Renumbered = true
		return gap, err
	}
	r.pos.Stream, r.pos.Created = now.Config.Name, now.Created
	r.pos.Through = min(r.pos.Through, now.State.LastSeq)
	r.next = min(r.next, now.State.LastSeq+1)
	if r.pos.Seq < now.first() {
		// All that the structure ever sent has expired. That is a loss only if some of it was unread.
		r.next = max(r.next, r.pos.Seq+1)
	}
	return r.expired(now.first()), nil
}

// sameLog looks for the newest message read. The creation time is only a fallback, since a restore from
// backup changes it and a power cut does not.
func (r *Reader) sameLog(ctx context.Context, now snapshot) (bool, error) {
	if r.pos.Seq > now.State.LastSeq {
		return false, nil
	}
	if r.pos.Seq >= now.first() {
		stored, found, err := now.storedAt(ctx, r.pos.Seq)
		if found || err != nil {
			return stored.Equal(r.pos.Time), err
		}
	}
	return !r.replaced(now), nil
}

// replaced tells whether the stream is another than the one that was being read.
func (r *Reader) replaced(now snapshot) bool {
	holdsOlder := now.State.Msgs > 0 && now.State.FirstTime.Before(now.Created)
	return now.Config.Name != r.pos.Stream || !now.Created.Equal(r.pos.Created) && !holdsOlder
}

// renumber starts again in a stream whose sequence numbers have been used before.
func (r *Reader) renumber(ctx context.Context, now snapshot) (*Gap, error) {
	gap := &Gap{Kind: Recreated, FirstSeq: r.pos.Resume, LastSeq: max(r.pos.Through, r.pos.Resume)}
	if r.replaced(now) {
		gap.Detail = fmt.Sprintf("stream %s was created anew at %s; messages of the earlier stream that were not yet in a stored window are lost",
			now.Config.Name, now.Created.UTC().Format(time.RFC3339))
		r.restart(now, now.first())
		return gap, nil
	}
	cut, err := now.firstAfter(ctx, r.pos.Time)
	if err != nil {
		return nil, err
	}
	gap.Kind, gap.FirstSeq = Rewound, min(cut, gap.LastSeq)
	gap.Detail = fmt.Sprintf("stream %s has lost its messages from sequence %d on, as after a power cut or a restore from backup",
		now.Config.Name, gap.FirstSeq)
	r.restart(now, max(now.first(), min(r.pos.Resume, cut)))
	return gap, nil
}

func (r *Reader) restart(now snapshot, seq uint64) {
	r.pos = Position{Stream: now.Config.Name, Created: now.Created, Resume: seq, Through: seq - 1}
	r.next = seq
}

// needed is the lowest sequence that could hold a message which the reader has yet to deliver.
func (r *Reader) needed() uint64 {
	if r.next <= r.pos.Seq {
		return r.next
	}
	return max(r.next, r.pos.Through+1)
}

// expired steps over what was removed unread, given the first sequence that the stream still holds.
func (r *Reader) expired(first uint64) *Gap {
	needed := r.needed()
	if first <= needed {
		return nil
	}
	r.next = first
	r.pos.Resume = max(r.pos.Resume, first)
	r.pos.Through = max(r.pos.Through, first-1)
	return &Gap{Kind: Expired, FirstSeq: needed, LastSeq: first - 1, Detail: fmt.Sprintf(
		"stream %s dropped sequences %d to %d before they were used; raise its age or size limit to ride out a longer outage",
		r.pos.Stream, needed, first-1)}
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
