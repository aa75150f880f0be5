package stream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// pullBytes and pullMessages bound what a structure holds ahead of its use: a backlog waits in the
	// stream. A larger message is pulled by itself.
	pullBytes    = 128 << 10
	pullMessages = 256
	// beatsPerPull is how many heartbeats the server sends over a pull that brings nothing.
	beatsPerPull = 6
)

// batch is the most that one pull brings.
type batch struct{ messages, bytes int }

var (
	errLostDelivery = errors.New("a delivery was lost on the way")
	errNoHeartbeat  = errors.New("the consumer has stopped answering")
)

// session is one consumer, which lasts no longer than the connection that made it.
//
// It speaks JetStream's pull protocol itself. The client library takes a stored message that has no body and
// a Status header for a signal from the server, so that any gateway could stop its structure for good.
type session struct {
	ctx      context.Context
	conn     *nats.Conn
	log      *logState
	consumer jetstream.Consumer
	inbox    string
	sub      *nats.Subscription
	arrivals chan *nats.Msg
	most     batch

	// received counts the consumer's deliveries, which it numbers, so that one lost on the way shows.
	received uint64
	pending  uint64
	queue    []*Message
	// oversize says that the next message may not fit in a batch.
	oversize bool
	// pull is the open request, or nil. pulls numbers them.
	pull  *pull
	pulls int
}

// pull is one request for messages.
type pull struct {
	reply string
	// messages and bytes are what it may yet bring. Zero bytes at its start means no limit.
	messages, bytes int
	empty           bool
	// The server is given up at deadline, which each arrival moves on by patience.
	deadline time.Time
	patience time.Duration
}

func newSession(ctx context.Context, conn *nats.Conn, log *logState, consumer jetstream.Consumer, most batch) (*session, error) {
	// A server may limit a pull, and then refuses a larger one.
	if limit := consumer.CachedInfo().Config.MaxRequestBatch; limit > 0 {
		most.messages = min(most.messages, limit)
	}
	s := &session{
		ctx: ctx, conn: conn, log: log, consumer: consumer, pending: consumer.CachedInfo().NumPending,
		inbox: conn.NewInbox(), arrivals: make(chan *nats.Msg, most.messages+2*beatsPerPull), most: most,
	}
	var err error
	if s.sub, err = conn.ChanSubscribe(s.inbox+".*", s.arrivals); err != nil {
		return nil, err
	}
	return s, nil
}

// request opens a pull for at most count messages.
func (s *session) request(count int, expiry time.Duration) error {
	ask := server.JSApiConsumerGetNextRequest{Batch: count, MaxBytes: s.most.bytes, Expires: expiry, Heartbeat: expiry / beatsPerPull}
	if s.oversize {
		ask.Batch, ask.MaxBytes = 1, 0
	}
	body, err := json.Marshal(ask)
	if err != nil {
		return err
	}
	s.pulls++
	patience := ask.Heartbeat + requestTimeout
	s.pull = &pull{
		reply: s.inbox + "." + strconv.Itoa(s.pulls), messages: ask.Batch, bytes: ask.MaxBytes, empty: true,
		deadline: time.Now().Add(patience), patience: patience,
	}
	info := s.consumer.CachedInfo()
	return s.conn.PublishRequest(fmt.Sprintf(server.JSApiRequestNextT, info.Stream, info.Name), s.pull.reply, body)
}

// await takes the next arrival of the open pull, unless wake is signalled first.
func (s *session) await(ctx context.Context, wake <-chan struct{}) error {
	if len(s.arrivals) > 0 {
		return s.take(<-s.arrivals)
	}
	select {
	case msg := <-s.arrivals:
		return s.take(msg)
	case <-wake:
		return nil
	case <-time.After(time.Until(s.pull.deadline)):
		return errNoHeartbeat
	case <-s.ctx.Done():
		return context.Cause(s.ctx)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// take tells a delivery from a signal by its reply subject, which only a delivery has.
func (s *session) take(msg *nats.Msg) error {
	p := s.pull
	p.deadline = time.Now().Add(p.patience)
	if msg.Reply == "" {
		return s.takeSignal(msg)
	}
	meta, err := msg.Metadata()
	if err != nil {
		return err
	}
	if s.received++; meta.Sequence.Consumer != s.received {
		return errLostDelivery
	}
	s.pending, s.oversize = meta.NumPending, len(msg.Data) > s.most.bytes/2
	s.queue = append(s.queue, &Message{
		Seq: meta.Sequence.Stream, Time: meta.Timestamp.UTC(), Subject: msg.Subject, Data: msg.Data, Pending: meta.NumPending,
	})
	p.messages, p.bytes, p.empty = p.messages-1, p.bytes-msg.Size(), false
	if p.messages == 0 || p.bytes == 0 {
		s.pull = nil
	}
	return nil
}

func (s *session) takeSignal(msg *nats.Msg) error {
	const heartbeat, noMessages, expired = "100", "404", "408"
	switch status, description := msg.Header.Get("Status"), msg.Header.Get("Description"); {
	case msg.Subject != s.pull.reply, status == heartbeat:
	case status == noMessages, status == expired, strings.Contains(description, "Exceeds MaxBytes"):
		s.pull = nil
	default:
		return fmt.Errorf("the server ended the pull: %s %s", status, description)
	}
	return nil
}

// recount asks the server why a pull ended short. If messages are waiting, the first may be too large for it.
func (s *session) recount(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	info, err := s.consumer.Info(ctx)
	if err != nil {
		return fmt.Errorf("asking after the consumer: %w", err)
	}
	if info.Delivered.Consumer != s.received {
		return errLostDelivery
	}
	s.pending, s.oversize = info.NumPending, info.NumPending > 0
	return nil
}
