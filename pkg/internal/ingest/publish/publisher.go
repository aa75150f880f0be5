// Package publish is the gateway's side of the stream: it connects, cuts samples into messages and sees
// each one acknowledged.
package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/wire"
)

const (
	// A batch is acknowledged before the next is sent, which bounds what a retry has to send again.
	batchMessages = 256
	batchBytes    = 4 << 20

	ackTimeout = 10 * time.Second
	retryPause = 250 * time.Millisecond
	// outagePatience outlasts the restart of a NATS server.
	outagePatience = 2 * time.Minute
)

// Publisher sends one gateway's messages in order. It is not safe for concurrent use.
type Publisher struct {
	// Wait is how long the first message waits for a stream to appear. Zero fails at once.
	Wait time.Duration

	conn     *nats.Conn
	js       jetstream.JetStream
	subject  string
	encoding wire.Encoding
	// firstSequence and lastSequence are those of the messages that have been acknowledged, or zero.
	firstSequence, lastSequence uint64
	pending                     []jetstream.PubAckFuture
	pendingBytes                int
}

// New returns a publisher for one gateway of one structure.
func New(conn *nats.Conn, structure, gateway string, encoding wire.Encoding) (*Publisher, error) {
	subject := wire.Subject(structure, gateway)
	if _, _, err := wire.ParseSubject(subject); err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn, jetstream.WithPublishAsyncTimeout(ackTimeout))
	if err != nil {
		return nil, err
	}
	return &Publisher{conn: conn, js: js, subject: subject, encoding: encoding}, nil
}

// Send publishes a message, in parts if it is too large for one. It may return before the stream has
// acknowledged it: call Flush after the last.
func (p *Publisher) Send(ctx context.Context, m *wire.Message) error {
	data, err := m.Encode(p.encoding)
	var refusal *wire.Refusal
	tooLarge := errors.As(err, &refusal) && refusal.Reason == wire.TooLarge || p.overLimit(data)
	if n := Length(m); tooLarge && n > 1 {
		if err := p.Send(ctx, Slice(m, 0, n/2)); err != nil {
			return err
		}
		return p.Send(ctx, Slice(m, n/2, n))
	}
	if err != nil {
		return err
	}
	return p.send(ctx, data)
}

// overLimit tells whether the server, once it has said what it takes, takes less than data.
func (p *Publisher) overLimit(data []byte) bool {
	limit := int(p.conn.MaxPayload())
	return limit > 0 && len(data) > limit
}

func (p *Publisher) send(ctx context.Context, data []byte) error {
	if p.lastSequence > 0 {
		// The client's own retries would let later messages overtake this one.
		if future, err := p.js.PublishAsync(p.subject, data, jetstream.WithRetryAttempts(0)); err == nil {
			p.pending, p.pendingBytes = append(p.pending, future), p.pendingBytes+len(data)
			if len(p.pending) < batchMessages && p.pendingBytes < batchBytes {
				return ctx.Err()
			}
			return p.Flush(ctx)
		}
	}
	if err := p.Flush(ctx); err != nil {
		return err
	}
	return p.insist(ctx, data)
}

// Flush returns once the stream has acknowledged everything sent. From the first message that it has not,
// all are sent again: the daemon drops repeats.
func (p *Publisher) Flush(ctx context.Context) error {
	pending := p.pending
	p.pending, p.pendingBytes = nil, 0
	for i, future := range pending {
		select {
		case ack := <-future.Ok():
			p.lastSequence = ack.Sequence
			continue
		case <-ctx.Done():
			return ctx.Err()
		case <-future.Err():
		}
		for _, again := range pending[i:] {
			if err := p.insist(ctx, again.Msg().Data); err != nil {
				return err
			}
		}
		break
	}
	return nil
}

// insist publishes one message until it is acknowledged or patience runs out.
func (p *Publisher) insist(ctx context.Context, data []byte) error {
	patience := p.Wait
	if p.lastSequence > 0 {
		patience = outagePatience
	}
	for deadline := time.Now().Add(patience); ; {
		attempt, cancel := context.WithTimeout(ctx, ackTimeout)
		ack, err := p.js.Publish(attempt, p.subject, data)
		cancel()
		if err == nil {
			p.firstSequence, p.lastSequence = cmp.Or(p.firstSequence, ack.Sequence), ack.Sequence
			return nil
		}
		if ctx.Err() == nil && time.Now().After(deadline) {
			return p.explain(err)
		}
		if err := sleep(ctx, retryPause); err != nil {
			return err
		}
	}
}

func (p *Publisher) explain(err error) error {
	switch last := p.conn.LastError(); {
	case errors.Is(last, nats.ErrPermissionViolation) && !strings.Contains(last.Error(), jetstream.DefaultAPIPrefix):
		return fmt.Errorf("this login may not publish on %s, or may not hear the answer: %w", p.subject, last)
	case errors.Is(err, jetstream.ErrNoStreamResponse):
		return fmt.Errorf("no stream listens on %s: start \"modald run\" on this NATS server first, and it will create one", p.subject)
	}
	return fmt.Errorf("the stream did not acknowledge a message on %s: %w", p.subject, err)
}

// Newest returns the time at which this gateway's last message in the stream ends. It is zero if there is
// none, if the server will not say, or if channels are named and the message has none of them.
func (p *Publisher) Newest(ctx context.Context, channels ...string) time.Time {
	named := func(c wire.Channel) bool { return channels == nil || slices.Contains(channels, c.Name) }
	if last := p.last(ctx); last != nil && slices.ContainsFunc(last.Channels, named) {
		return End(last)
	}
	return time.Time{}
}

func (p *Publisher) last(ctx context.Context) *wire.Message {
	// A gateway that is confined to its subjects gets no answer at all.
	const patience = time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	name, err := p.js.StreamNameBySubject(ctx, p.subject)
	if err != nil {
		return nil
	}
	stream, err := p.js.Stream(ctx, name)
	if err != nil {
		return nil
	}
	last, err := stream.GetLastMsgForSubject(ctx, p.subject)
	if err != nil {
		return nil
	}
	m, _ := wire.Decode(last.Data)
	return m
}
