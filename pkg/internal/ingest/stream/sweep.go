package stream

import (
	"context"
	"slices"
	"strings"
)

const (
	// A sweep pulls for many structures, so in larger batches. Each holds a message of the largest size.
	sweepMessages = 2048
	sweepBytes    = 2 << 20
	// seatBytes is how much one structure may have waiting before it is left to catch up by itself. On
	// average each may have pullBytes, as when it reads alone, and beyond that the sweep waits.
	seatBytes = 1 << 20
	// leastPoolBytes keeps a few slow structures from making a small sweep wait.
	leastPoolBytes = 8 * seatBytes
	// reviewMessages is how many messages a sweep deals to the average seat before it compares their shares.
	reviewMessages = 64
	// maxRemembered bounds the names that a sweep remembers, should a gateway make up ever new ones.
	maxRemembered = 1 << 18

	subjectRoot = "shm."
)

// sweep reads every structure's messages through one consumer, and deals them to the seats. It ends at any
// gap or error: each reader then makes a consumer of its own, and finds out what that means for its structure.
type sweep struct {
	cursor cursor
	epoch  context.Context
	crowd  *crowd
	// nudge is signalled when there is room again, or a seat has left.
	nudge chan struct{}

	// The crowd's mutex guards the rest.
	seats map[string]*seat
	// It has dealt all from start to through, and latest holds the last sequence of each structure in there.
	start, through uint64
	latest         map[string]uint64
	// pending is what the server has yet to send, and bytes what the seats have yet to use.
	pending uint64
	bytes   int
	// dealt counts messages since the last review.
	dealt int
}

// openSweep returns nil, and no error, if the stream no longer holds start.
func openSweep(epoch context.Context, client *Client, log *logState, start uint64) (*sweep, error) {
	now := log.cached()
	w := &sweep{
		epoch: epoch, crowd: &log.crowd, nudge: make(chan struct{}, 1),
		seats: map[string]*seat{}, start: start, through: start - 1, latest: map[string]uint64{},
		cursor: cursor{
			client: client, description: "modald reading many structures", most: batch{sweepMessages, sweepBytes},
			pos: Position{Stream: log.name, Created: now.Created, Resume: start, Through: start - 1}, next: start,
		},
	}
	if !now.holdsOnlySamples() {
		w.cursor.filter = subjectRoot + ">"
	}
	if gap, err := w.cursor.open(epoch, epoch, log); gap != nil || err != nil {
		w.cursor.hangUp()
		return nil, err
	}
	w.pending = w.cursor.session.pending
	return w, nil
}

func (s snapshot) holdsOnlySamples() bool {
	foreign := func(subject string) bool { return !strings.HasPrefix(subject, subjectRoot) }
	return s.Config.Mirror == nil && len(s.Config.Sources) == 0 && !slices.ContainsFunc(s.Config.Subjects, foreign)
}

func (w *sweep) run() {
	defer w.cursor.hangUp()
	defer w.end()
	for w.awaitRoom() {
		msg, gap, err := w.cursor.read(w.epoch, w.nudge)
		if err != nil && w.epoch.Err() == nil && w.cursor.pos.Seq == 0 {
			w.crowd.refused(w.cursor.client, err)
		}
		if gap != nil || err != nil {
			return
		}
		w.advance(msg)
	}
}

// awaitRoom waits while the seats hold all that they may, and tells whether the sweep should go on.
func (w *sweep) awaitRoom() bool {
	w.crowd.mu.Lock()
	defer w.crowd.mu.Unlock()
	for w.full() && !w.deserted() && w.epoch.Err() == nil {
		w.review()
		w.crowd.mu.Unlock()
		awaitEither(w.epoch, w.nudge, nil)
		w.crowd.mu.Lock()
	}
	return !w.deserted() && w.epoch.Err() == nil
}

// review lets go of the structures that have little of the traffic for which the sweep waits. They are
// gateways in real time among others that send a backlog, and should not queue behind those.
func (w *sweep) review() {
	mean := w.dealt / len(w.seats)
	if mean < reviewMessages {
		return
	}
	for _, s := range w.seats {
		if s.dealt < mean/sparseness {
			w.release(s)
			s.shunned = w
		}
		s.dealt = 0
	}
	w.dealt = 0
}

// advance publishes how far the cursor has come, after dealing the message that it brought, if any.
func (w *sweep) advance(msg *Message) {
	w.crowd.mu.Lock()
	defer w.crowd.mu.Unlock()
	if msg != nil {
		w.deal(msg)
	}
	s := w.cursor.session
	w.through, w.pending = w.cursor.pos.Through, s.pending+uint64(len(s.queue))
}

func (w *sweep) deal(msg *Message) {
	// This is what the server does with the filter of a reader that is alone: shm.<structure>.*
	names, ours := strings.CutPrefix(msg.Subject, subjectRoot)
	structure, gateway, _ := strings.Cut(names, ".")
	if !ours || gateway == "" || strings.Contains(gateway, ".") {
		return
	}
	if len(w.latest) >= maxRemembered {
		w.start, w.latest = msg.Seq, map[string]uint64{}
	}
	w.latest[structure] = msg.Seq
	switch s := w.seats[structure]; {
	case s == nil || msg.Seq < s.from:
	case s.bytes >= seatBytes:
		w.release(s)
	default:
		s.queue = append(s.queue, msg)
		s.bytes, w.bytes = s.bytes+msg.weight(), w.bytes+msg.weight()
		s.dealt, w.dealt = s.dealt+1, w.dealt+1
		signal(s.changed)
	}
}

// weight is about what a message takes in memory, so that a flood of empty ones fills a seat too.
func (m *Message) weight() int {
	const overhead = 128
	return len(m.Data) + len(m.Subject) + overhead
}

// canServe tells whether the sweep has passed nothing that the reader lacks, and will soon bring what it needs.
func (w *sweep) canServe(s *seat, at need) bool {
	return w.epoch == s.epoch && w.seats[s.structure] == nil && (s.shunned != w || w.live()) &&
		w.start <= at.next && w.latest[s.structure] < at.next && at.first <= w.through+1+nearby
}

func (w *sweep) admit(s *seat, at need) {
	if s.sweep != nil {
		s.sweep.release(s)
	}
	delete(w.crowd.alone, s)
	w.seats[s.structure] = s
	// It starts with an average share, so that the next review does not take it for a quiet one.
	s.sweep, s.moved, s.from, s.dealt = w, true, at.next, w.dealt/len(w.seats)
	signal(s.changed)
}

// release leaves a seat with what it has been dealt.
func (w *sweep) release(s *seat) {
	delete(w.seats, s.structure)
	s.sweep, s.through = nil, w.through
	w.bytes -= s.bytes
	signal(s.changed)
	signal(w.nudge)
}

func (w *sweep) free(bytes int) {
	wasFull := w.full()
	if w.bytes -= bytes; wasFull && !w.full() {
		signal(w.nudge)
	}
}

func (w *sweep) end() {
	w.crowd.mu.Lock()
	defer w.crowd.mu.Unlock()
	for _, s := range w.seats {
		w.release(s)
	}
	w.latest = nil
	w.crowd.sweeps = slices.DeleteFunc(w.crowd.sweeps, func(other *sweep) bool { return other == w })
}

func (w *sweep) full() bool { return w.bytes >= max(len(w.seats)*pullBytes, leastPoolBytes) }

// deserted says that too few are left to be worth it. Half a crowd keeps sweeps from starting and ending in turn.
func (w *sweep) deserted() bool { return 2*len(w.seats) <= w.cursor.client.crowdSize }

// live tells whether it is less than a message for each seat behind the stream. A busy stream is never quite empty.
func (w *sweep) live() bool { return !w.full() && w.pending < uint64(len(w.seats)) }
