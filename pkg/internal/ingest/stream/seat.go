package stream

import (
	"context"
	"time"
)

// seat is a reader's place among the readers of its stream. The mutex of log.crowd guards all from sweep on.
type seat struct {
	structure string
	log       *logState
	epoch     context.Context
	// changed is signalled when a message is dealt, and when the sweep lets go.
	changed chan struct{}

	// sweep is the one that serves it, or nil. moved says that its reader has yet to learn of that.
	sweep, shunned *sweep
	moved          bool
	// queue holds the structure's messages from sequence from on, with none left out.
	queue []*Message
	bytes int
	from  uint64
	// through is how far the last sweep had come when it let go.
	through uint64
	// dealt counts messages since the sweep's last review.
	dealt int
}

// need is where a reader stands.
type need struct {
	// next is the first sequence that it has not seen, and first the lowest that can hold a message for it.
	next, first uint64
	// dense says that it reads alone, and would be a reason to start a sweep.
	dense bool
}

// find puts the seat in the oldest sweep that can serve it, so that sweeps which meet become one. It tells
// whether the seat has moved, and otherwise returns a channel if a sweep is about to start.
func (s *seat) find(client *Client, at need) (moved bool, gathering <-chan struct{}) {
	c := &s.log.crowd
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, w := range c.sweeps {
		if w == s.sweep || len(s.queue) > 0 {
			break
		}
		if w.canServe(s, at) {
			w.admit(s, at)
			break
		}
	}
	if s.moved {
		s.moved = false
		return true, nil
	}
	if !at.dense {
		delete(c.alone, s)
		return false, nil
	}
	c.note(s, at)
	if c.gathering == nil && len(c.alone) >= client.crowdSize && time.Now().After(c.restUntil) {
		c.gathering = make(chan struct{})
		go c.gather(s.epoch, client, s.log)
	}
	return false, c.gathering
}

// take returns the first message from next on. If there is none it says up to which sequence that is
// certain, and whether a sweep may bring more.
func (s *seat) take(next uint64) (msg *Message, through uint64, served bool) {
	s.log.crowd.mu.Lock()
	defer s.log.crowd.mu.Unlock()
	for len(s.queue) > 0 {
		msg, s.queue[0], s.queue = s.queue[0], nil, s.queue[1:]
		s.bytes -= msg.weight()
		msg.Pending = uint64(len(s.queue))
		if w := s.sweep; w != nil {
			w.free(msg.weight())
			msg.Pending += w.pending / uint64(len(w.seats))
		}
		// The reader may have gone on alone for a while after it was seated.
		if msg.Seq >= next {
			return msg, 0, true
		}
	}
	if s.sweep == nil {
		return nil, s.through, false
	}
	return nil, s.sweep.through, true
}

func (s *seat) caughtUp() bool {
	s.log.crowd.mu.Lock()
	defer s.log.crowd.mu.Unlock()
	return len(s.queue) == 0 && s.sweep != nil && s.sweep.live()
}

// giveUp leaves the crowd, and returns the sweep to keep away from, if any.
func (s *seat) giveUp() *sweep {
	c := &s.log.crowd
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.alone, s)
	if s.sweep != nil {
		s.sweep.release(s)
	}
	return s.shunned
}
