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
func (c *cursor) pullBacklog(ctx context.Context) (*Gap, error) {
	s := c.session
	if err := c.collect(ctx); err != nil {
		return nil, err
	}
	if len(s.queue) == 0 {
		if err := s.recount(ctx); err != nil || s.pending > 0 {
			return nil, err
		}
	} else if last := s.queue[len(s.queue)-1].Seq; last-c.next < uint64(len(s.queue)) {
		return nil, nil // The sequences are consecutive.
	}
	now, err := s.log.fresh(ctx)
	if err != nil {
		return nil, err
	}
	if len(s.queue) == 0 {
		return c.expired(now.first()), nil
	}
	return c.expired(min(now.first(), s.queue[0].Seq)), nil
}

// collect takes one batch. Few readers do so at once: a thousand batches on their way together would
// make the server cut the connection off as a slow consumer.
func (c *cursor) collect(ctx context.Context) error {
	if err := c.client.backlogs.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.client.backlogs.Release(1)
	s := c.session
	err := s.request(int(min(s.pending, uint64(s.most.messages))), backlogExpiry)
	for err == nil && s.pull != nil {
		err = s.await(ctx, nil)
	}
	return err
}

// pullLive starts to wait for new messages. Some may have come and gone while no pull was open.
func (c *cursor) pullLive(ctx context.Context) (*Gap, error) {
	now, err := c.session.log.fresh(ctx)
	if err == nil {
		err = c.session.request(c.session.most.messages, c.client.pullExpiry)
	}
	if err != nil {
		return nil, err
	}
	return c.expired(now.first()), nil
}

// listen waits on the live pull. If the reader watches it end with nothing behind, then none of the
// structure's messages can have slipped by, up to the end of the stream.
func (c *cursor) listen(ctx context.Context, wake <-chan struct{}) error {
	s := c.session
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
		c.pos.Through = max(c.pos.Through, now.State.LastSeq)
	}
	return nil
}
