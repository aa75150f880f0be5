package stream

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/wire"
)

const (
	// consumerIdle is how long the server keeps a consumer that nobody pulls from, as after kill -9. It
	// exceeds pullExpiry, and a reader that was busy for longer makes a new one.
	consumerIdle = time.Minute
	// farewellTimeout bounds the request that deletes a consumer, which would expire anyway.
	farewellTimeout = time.Second
	// maxConsumersCode is JetStream's error code for "maximum consumers limit reached".
	maxConsumersCode = 10026
)

// Message is one message of a gateway.
type Message struct {
	Seq uint64
	// Time is when the stream stored it.
	Time    time.Time
	Subject string
	Data    []byte
	// Pending counts the structure's messages that were waiting behind it.
	Pending uint64
	// Again tells that the message had been read before the Position that the reader started from.
	Again bool
}

// Reader delivers one structure's messages in order, each once, and says when some are gone.
//
// It does the work of the client library's ordered consumer, which starts again silently after trouble
// and so hides the losses that must be recorded. It is not safe for concurrent use.
type Reader struct {
	client    *Client
	structure string
	pos       Position
	// next follows the last message delivered. It is at or below pos.Seq while messages are read again.
	next uint64
	// session is nil until the first Next and after an error.
	session *session
}

// Reader returns a reader that starts at from.Resume. The caller closes it.
func (c *Client) Reader(structure string, from Position) *Reader {
	return &Reader{client: c, structure: structure, pos: from, next: from.Resume}
}

// Next returns the next message, or a gap. It returns neither when wake is signalled, and now and then
// while the structure is idle. After an error it can be called again, and misses nothing.
func (r *Reader) Next(ctx context.Context, wake <-chan struct{}) (*Message, *Gap, error) {
	gap, err := r.fill(ctx, wake)
	if err != nil {
		if r.session != nil {
			r.Close()
			err = fmt.Errorf("%w: %w", ErrInterrupted, err)
		}
		return nil, nil, err
	}
	if gap != nil || len(r.session.queue) == 0 {
		return nil, gap, nil
	}
	s := r.session
	msg := s.queue[0]
	s.queue[0], s.queue = nil, s.queue[1:]
	r.next = msg.Seq + 1
	if msg.Again = msg.Seq <= r.pos.Seq; !msg.Again {
		r.pos.Seq, r.pos.Time, r.pos.Through = msg.Seq, msg.Time, max(r.pos.Through, msg.Seq)
	}
	return msg, nil, nil
}

func (r *Reader) fill(ctx context.Context, wake <-chan struct{}) (*Gap, error) {
	s := r.session
	switch {
	case s == nil:
		return r.open(ctx)
	case len(s.queue) > 0:
		return nil, nil
	case s.ctx.Err() != nil:
		return nil, context.Cause(s.ctx)
	case s.pull != nil:
		return nil, r.listen(ctx, wake)
	case s.pending > 0:
		return r.pullBacklog(ctx)
	default:
		return r.pullLive(ctx)
	}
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
	if r.session == nil {
		return false
	}
	now := r.session.log.cached()
	middle := now.first() + now.State.Msgs/2
	return stored.Stream == "" || now.first() > 1 && stored.Through+1 < middle && r.pos.Through+1 >= middle
}

// CaughtUp tells whether the reader is waiting for new messages, with none behind.
func (r *Reader) CaughtUp() bool {
	s := r.session
	return s != nil && s.ctx.Err() == nil && s.pull != nil && s.pending == 0 && len(s.queue)+len(s.arrivals) == 0
}

// Close deletes the reader's consumer.
func (r *Reader) Close() {
	s := r.session
	r.session = nil
	if s == nil {
		return
	}
	if s.sub.Unsubscribe() != nil || !r.client.conn.IsConnected() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), farewellTimeout)
	defer cancel()
	info := s.consumer.CachedInfo()
	_ = r.client.js.DeleteConsumer(ctx, info.Stream, info.Name) // It expires if this fails.
}

func (r *Reader) open(ctx context.Context) (*Gap, error) {
	log, epoch, err := r.client.logFor(r.structure)
	if err != nil {
		return nil, err
	}
	if err := r.client.requests.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.client.requests.Release(1)

	// The gap is reported once, so the position moves only if the consumer is made too.
	pos, next := r.pos, r.next
	gap, err := r.reconcile(ctx, log)
	last := log.cached().State.LastSeq
	var consumer jetstream.Consumer
	if err == nil {
		consumer, err = r.createConsumer(ctx)
	}
	if err == nil {
		r.session, err = newSession(epoch, r.client.conn, log, consumer)
	}
	if err != nil {
		r.pos, r.next = pos, next
		return nil, err
	}
	if pos.Stream == "" && r.session.pending == 0 {
		r.pos.Through = max(r.pos.Through, last) // What a full stream drops next is not this newcomer's.
	}
	return gap, nil
}

func (r *Reader) createConsumer(ctx context.Context) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	consumer, err := r.client.js.CreateConsumer(ctx, r.pos.Stream, jetstream.ConsumerConfig{
		Name:              "modald-" + rand.Text(),
		Description:       "modald reading " + r.structure,
		FilterSubject:     wire.Subject(r.structure, "*"),
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       max(r.next, 1),
		AckPolicy:         jetstream.AckNonePolicy,
		InactiveThreshold: consumerIdle,
		Replicas:          1,
		MemoryStorage:     true,
	})
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok && apiErr.ErrorCode == maxConsumersCode {
		return nil, fmt.Errorf("stream %s allows no more consumers; set its max_consumers to at least twice the number of structures", r.pos.Stream)
	}
	if err != nil {
		return nil, fmt.Errorf("creating a consumer on stream %s: %w", r.pos.Stream, err)
	}
	return consumer, nil
}
