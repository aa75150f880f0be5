package stream

import (
	"context"
	"time"
)

const (
	// pullExpiry is how long a pull waits for new messages.
	pullExpiry = 30 * time.Second
	// backlogExpiry bounds a pull for messages that were waiting, in case they have been removed since.
	backlogExpiry = 2 * time.Second
)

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
	err := s.request(int(min(s.pending, pullMessages)), backlogExpiry)
	for err == nil && s.pull != nil {
		err = s.await(ctx, nil)
	}
	return err
}

// pullLive starts to wait for new messages. Some may have come and gone while no pull was open.
func (r *Reader) pullLive(ctx context.Context) (*Gap, error) {
	now, err := r.session.log.fresh(ctx)
	if err == nil {
		err = r.session.request(pullMessages, r.client.pullExpiry)
	}
	if err != nil {
		return nil, err
	}
	return r.expired(now.first()), nil
}

// listen waits on the live pull. If the reader watches it end with nothing behind, then none of the
// structure's messages can have slipped by, up to the end of the stream.
func (r *Reader) listen(ctx context.Context, wake <-chan struct{}) error {
	s := r.session
	pull, watched := s.pull, len(s.arrivals) == 0
	if err := s.await(ctx, wake); err != nil || s.pull != nil || len(s.queue) > 0 || !watched && !pull.empty {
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
