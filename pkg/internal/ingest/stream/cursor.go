package stream

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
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

// cursor reads through a consumer of its own: one structure's messages for a Reader, or all for a sweep.
//
// It does the work of the client library's ordered consumer, which starts again silently after trouble
// and so hides the losses that must be recorded.
type cursor struct {
	client *Client
	// filter selects the subjects, and description tells an operator whose consumer it is.
	filter, description string
	most                batch

	pos Position
	// next follows the last message delivered. It is at or below pos.Seq while messages are read again.
	next uint64
	// session is nil while there is no consumer.
	session *session
}

// open checks the position against the stream, and makes a consumer that lasts no longer than epoch.
func (c *cursor) open(ctx, epoch context.Context, log *logState) (*Gap, error) {
	if err := c.client.requests.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.client.requests.Release(1)

	// The gap is reported once, so the position moves only if the consumer is made too.
	pos, next := c.pos, c.next
	gap, err := c.reconcile(ctx, log)
	last := log.cached().State.LastSeq
	var consumer jetstream.Consumer
	if err == nil {
		consumer, err = c.createConsumer(ctx)
	}
	if err == nil {
		c.session, err = newSession(epoch, c.client.conn(), log, consumer, c.most)
	}
	if err != nil {
		c.pos, c.next = pos, next
		return nil, err
	}
	if pos.Stream == "" && c.session.pending == 0 {
		c.pos.Through = max(c.pos.Through, last) // What a full stream drops next is not this newcomer's.
	}
	return gap, nil
}

func (c *cursor) createConsumer(ctx context.Context) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	consumer, err := c.client.js().CreateConsumer(ctx, c.pos.Stream, jetstream.ConsumerConfig{
		Name:              "modald-" + rand.Text(),
		Description:       c.description,
		FilterSubject:     c.filter,
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       max(c.next, 1),
		AckPolicy:         jetstream.AckNonePolicy,
		InactiveThreshold: consumerIdle,
		Replicas:          1,
		MemoryStorage:     true,
	})
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok && apiErr.ErrorCode == maxConsumersCode {
		return nil, fmt.Errorf("stream %s allows no more consumers; set its max_consumers to at least twice the number of structures", c.pos.Stream)
	}
	if err != nil {
		return nil, fmt.Errorf("creating a consumer on stream %s: %w", c.pos.Stream, err)
	}
	return consumer, nil
}

// read takes one step, which may bring a message, a gap or neither. After an error the session is of no use.
func (c *cursor) read(ctx context.Context, wake <-chan struct{}) (*Message, *Gap, error) {
	s := c.session
	if gap, err := c.fill(ctx, wake); gap != nil || err != nil || len(s.queue) == 0 {
		return nil, gap, err
	}
	msg := s.queue[0]
	s.queue[0], s.queue = nil, s.queue[1:]
	return c.pass(msg), nil, nil
}

func (c *cursor) fill(ctx context.Context, wake <-chan struct{}) (*Gap, error) {
	switch s := c.session; {
	case len(s.queue) > 0:
		return nil, nil
	case s.ctx.Err() != nil:
		return nil, context.Cause(s.ctx)
	case s.pull != nil:
		return nil, c.listen(ctx, wake)
	case s.pending > 0:
		return c.pullBacklog(ctx)
	default:
		return c.pullLive(ctx)
	}
}

// pass moves the position past a message that is being delivered.
func (c *cursor) pass(msg *Message) *Message {
	c.next = msg.Seq + 1
	if msg.Again = msg.Seq <= c.pos.Seq; !msg.Again {
		c.pos.Seq, c.pos.Time, c.pos.Through = msg.Seq, msg.Time, max(c.pos.Through, msg.Seq)
	}
	return msg
}

// hangUp deletes the consumer, if there is one.
func (c *cursor) hangUp() {
	s := c.session
	c.session = nil
	if s == nil || s.sub.Unsubscribe() != nil || !c.client.conn().IsConnected() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), farewellTimeout)
	defer cancel()
	info := s.consumer.CachedInfo()
	_ = c.client.js().DeleteConsumer(ctx, info.Stream, info.Name) // It expires if this fails.
}
