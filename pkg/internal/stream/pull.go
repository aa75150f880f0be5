package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// pullBytes and pullMessages bound what a structure holds ahead of its use: a backlog waits in the
	// stream. A larger message is pulled by itself.
	pullBytes    = 128 << 10
	pullMessages = 256
	// pullExpiry is how long a pull waits for new messages. Meanwhile the library asks for heartbeats,
	// and fails the pull if they stop.
	pullExpiry = 30 * time.Second
	// backlogExpiry bounds a pull for messages that were waiting, in case they have been removed since.
	backlogExpiry = 2 * time.Second
)

var errLostDelivery = errors.New("a delivery was lost on the way")

func (s *session) pull(count int, options ...jetstream.FetchOpt) (jetstream.MessageBatch, error) {
	if s.oversize {
		return s.consumer.Fetch(1, options...)
	}
	return s.consumer.Fetch(count, append(options, jetstream.FetchMaxBytes(pullBytes))...)
}

// accept queues a delivery if it is the one that is due.
func (s *session) accept(msg jetstream.Msg) error {
	meta, err := msg.Metadata()
	if err != nil {
		return err
	}
	if s.received++; meta.Sequence.Consumer != s.received {
		return errLostDelivery
	}
	s.pending, s.oversize = meta.NumPending, len(msg.Data()) > pullBytes/2
	s.queue = append(s.queue, &Message{
		Seq: meta.Sequence.Stream, Time: meta.Timestamp.UTC(), Subject: msg.Subject(), Data: msg.Data(), Pending: meta.NumPending,
	})
	return nil
}

// pullBacklog fetches messages known to be waiting, and checks that the stream's limits did not overtake
// the consumer, which would have skipped ahead without a sign.
func (r *Reader) pullBacklog(ctx context.Context) (*Gap, error) {
	s := r.session
	if err := r.collect(ctx); err != nil {
		return nil, err
	}
	if len(s.queue) == 0 {
		if err := s.recount(ctx); err != nil || s.pending > 0 {
			return nil, err
		}
	} else if last := s.queue[len(s.queue)-1].Seq; last-r.next < uint64(len(s.queue)) {
		return nil, nil // The sequences are consecutive.
	}
	now, err := s.log.fresh(ctx)
	if err != nil {
		return nil, err
	}
	if len(s.queue) == 0 {
		return r.expired(now.first()), nil
	}
	return r.expired(min(now.first(), s.queue[0].Seq)), nil
}

// collect takes one batch. Few readers do so at once: a thousand batches on their way together would
// make the server cut the connection off as a slow consumer.
func (r *Reader) collect(ctx context.Context) error {
	if err := r.client.backlogs.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.client.backlogs.Release(1)
	s := r.session
	batch, err := s.pull(int(min(s.pending, pullMessages)), jetstream.FetchMaxWait(backlogExpiry))
	if err != nil {
		return err
	}
	for msg := range batch.Messages() {
		if err := s.accept(msg); err != nil {
			return err
		}
	}
	return batch.Error()
}

// pullLive starts to wait for new messages. Some may have come and gone while no pull was open.
func (r *Reader) pullLive(ctx context.Context) (*Gap, error) {
	s := r.session
	now, err := s.log.fresh(ctx)
	if err != nil {
		return nil, err
	}
	if s.live, err = s.pull(pullMessages, jetstream.FetchMaxWait(r.client.pullExpiry)); err != nil {
		return nil, err
	}
	s.liveEmpty = true
	return r.expired(now.first()), nil
}

// await waits on the live pull.
func (r *Reader) await(ctx context.Context, wake <-chan struct{}) error {
	s := r.session
	select {
	case msg, open := <-s.live.Messages():
		return r.receive(ctx, msg, open, false)
	default:
	}
	select {
	case msg, open := <-s.live.Messages():
		return r.receive(ctx, msg, open, true)
	case <-wake:
		return nil
	case <-s.ctx.Done():
		return context.Cause(s.ctx)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// receive takes a delivery of the live pull, or its end. If the reader watched it end, then nothing can
// have slipped by while it lasted.
func (r *Reader) receive(ctx context.Context, msg jetstream.Msg, open, watched bool) error {
	s := r.session
	if open {
		s.liveEmpty = false
		return s.accept(msg)
	}
	err := s.live.Error()
	s.live = nil
	if err != nil || !watched && !s.liveEmpty {
		return err
	}
	now, err := s.log.fresh(ctx)
	if err != nil {
		return err
	}
	if err := s.recount(ctx); err != nil {
		return err
	}
	if watched && s.pending == 0 {
		r.pos.Through = max(r.pos.Through, now.State.LastSeq)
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
