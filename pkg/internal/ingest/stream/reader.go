package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/modald/modald/pkg/wire"
)

var errChanged = errors.New("the stream has changed under the reader")

// Message is one message of a gateway.
type Message struct {
	Seq uint64
	// Time is when the stream stored it.
	Time    time.Time
	Subject string
	Data    []byte
	// Pending counts the structure's messages that were waiting behind it. In a fleet that has fallen
	// behind, it includes an even share of those that the daemon has yet to fetch.
	Pending uint64
	// Again tells that the message had been read before the Position that the reader started from.
	Again bool
}

// Reader delivers one structure's messages in order, each once, and says when some are gone. It starts with
// a consumer of its own, and gives that up for a seat in a sweep when many read the same part of the stream.
// Its Position means the same either way. It is not safe for concurrent use.
type Reader struct {
	cursor
	structure string
	// seat is nil until the first Next and after an error. A reader with a seat and no session is in a sweep.
	seat *seat
	// shunned is a sweep that let the reader go, so as not to hold it up.
	shunned *sweep
}

// Reader returns a reader that starts at from.Resume. The caller closes it.
func (c *Client) Reader(structure string, from Position) *Reader {
	return &Reader{structure: structure, cursor: cursor{
		client: c, filter: wire.Subject(structure, "*"), description: "modald reading " + structure,
		most: batch{pullMessages, pullBytes}, pos: from, next: from.Resume,
	}}
}

// Next returns the next message, or a gap. It returns neither when wake is signalled, and now and then
// besides. After an error it can be called again, and misses nothing.
func (r *Reader) Next(ctx context.Context, wake <-chan struct{}) (*Message, *Gap, error) {
	if r.seat == nil {
		gap, err := r.begin(ctx)
		return nil, gap, err
	}
	msg, gap, err := r.step(ctx, wake)
	if err != nil {
		r.Close()
		return nil, nil, fmt.Errorf("%w: %w", ErrInterrupted, err)
	}
	return msg, gap, nil
}

func (r *Reader) begin(ctx context.Context) (*Gap, error) {
	log, epoch, err := r.client.logFor(r.structure)
	if err != nil {
		return nil, err
	}
	gap, err := r.open(ctx, epoch, log)
	if err == nil {
		r.seat = &seat{structure: r.structure, log: log, epoch: epoch, changed: make(chan struct{}, 1), shunned: r.shunned}
	}
	return gap, err
}

func (r *Reader) step(ctx context.Context, wake <-chan struct{}) (*Message, *Gap, error) {
	s := r.session
	if s != nil && len(s.queue) > 0 {
		return r.read(ctx, wake)
	}
	seated, gathering := r.seat.find(r.client, need{r.next, r.needed(), s != nil && r.dense()})
	switch {
	case seated:
		r.hangUp()
		return nil, nil, r.confirmLog(ctx)
	case s == nil:
		return r.follow(ctx, wake), nil, ctx.Err()
	case gathering != nil && s.pull == nil:
		// Each pull that a crowd makes meanwhile would cost what the sweep is meant to save.
		awaitEither(ctx, gathering, wake)
		return nil, nil, ctx.Err()
	default:
		return r.read(ctx, wake)
	}
}

// dense tells whether the structure has anything like its share of the messages that lie ahead of it. One that
// fell silent long ago has not, and must not make a sweep start back there.
func (r *Reader) dense() bool {
	now := r.seat.log.cached()
	ahead := max(now.State.LastSeq+1, r.next) - r.next
	return r.next >= now.first() && ahead <= sparseness*(r.session.pending+1)*max(now.State.NumSubjects, 1)
}

// confirmLog checks, on joining a sweep, that the sweep reads the log that the position belongs to. The
// reader may not have noticed yet that its own consumer is gone.
func (r *Reader) confirmLog(ctx context.Context) error {
	if err := r.client.requests.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.client.requests.Release(1)
	now, err := r.seat.log.fresh(ctx)
	if err != nil {
		return err
	}
	if same, err := r.sameLog(ctx, now); same || err != nil {
		return err
	}
	return errChanged
}

// follow returns the next message that the sweep has dealt, or waits for one and returns nil.
func (r *Reader) follow(ctx context.Context, wake <-chan struct{}) *Message {
	msg, through, served := r.seat.take(r.next)
	if msg != nil {
		return r.pass(msg)
	}
	r.pos.Through = max(r.pos.Through, through)
	if served {
		awaitEither(ctx, r.seat.changed, wake)
	} else {
		r.Close() // The next call makes a consumer, and finds any gap that ended the sweep.
	}
	return nil
}

// Position returns the position after the last message that Next returned.
func (r *Reader) Position() Position {
	return r.pos
}

// Keep sets the sequence at which a reader made from Position would start.
func (r *Reader) Keep(seq uint64) {
	r.pos.Resume, r.pos.Renumbered = seq, false
}

// Outgrown tells whether a stored position should be replaced even though no window has closed, because
// the stream's limits will reach it in time and a restart would then report a loss that there was not.
func (r *Reader) Outgrown(stored Position) bool {
	if r.seat == nil {
		return false
	}
	now := r.seat.log.cached()
	middle := now.first() + now.State.Msgs/2
	return stored.Stream == "" || now.first() > 1 && stored.Through+1 < middle && r.pos.Through+1 >= middle
}

// CaughtUp tells whether the reader is waiting for new messages, with none behind.
func (r *Reader) CaughtUp() bool {
	if r.seat == nil || r.seat.epoch.Err() != nil {
		return false
	}
	if s := r.session; s != nil {
		return s.pull != nil && s.pending == 0 && len(s.queue)+len(s.arrivals) == 0
	}
	return r.seat.caughtUp()
}

// Close deletes the reader's consumer, or leaves its sweep.
func (r *Reader) Close() {
	if r.seat != nil {
		r.shunned, r.seat = r.seat.giveUp(), nil
	}
	r.hangUp()
}

func awaitEither(ctx context.Context, one, other <-chan struct{}) {
	select {
	case <-one:
	case <-other:
	case <-ctx.Done():
	}
}
