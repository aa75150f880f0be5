package stream

import (
	"context"
	"slices"
	"sync"
	"time"
)

// CrowdSize is how many readers must be at the same part of a stream for a sweep to serve them. To find one
// structure's messages NATS walks past all the others', and about this many walks cost as much as sending the
// whole stream once. So reading costs a daemon no more than that, however many structures there are.
// It is a variable so that a test can make a crowd of a few structures.
var CrowdSize = 32

const (
	// nearby is how many sequences ahead of a sweep a reader may be and still wait for it: seconds of its work.
	nearby = 1 << 16
	// sparseness is how many times less than its even share of the messages makes a structure cheap to read alone.
	sparseness = 8
	// A sweep starts once no reader has come for gatherQuiet, or after gatherLongest. Those that come later
	// have been passed, and need another.
	gatherQuiet   = 250 * time.Millisecond
	gatherLongest = 15 * time.Second
	// scatteredRest and refusedRest are how long readers go on alone after they proved too far apart for a
	// sweep, and after the server refused one.
	scatteredRest = 2 * time.Second
	refusedRest   = 30 * time.Second
)

// crowd is all the readers of one stream. Its mutex also guards their seats and their sweeps.
type crowd struct {
	mu sync.Mutex
	// sweeps is in order of age.
	sweeps []*sweep
	// alone holds the dense readers that no sweep serves, and joined is when the last was added.
	alone  map[*seat]need
	joined time.Time
	// gathering is not nil while sweeps are about to start, and is closed when they have.
	gathering chan struct{}
	restUntil time.Time
}

func (c *crowd) note(s *seat, at need) {
	if c.alone == nil {
		c.alone = map[*seat]need{}
	}
	if _, known := c.alone[s]; !known {
		c.joined = time.Now()
	}
	c.alone[s] = at
}

// gather waits for the readers that are on their way, and starts a sweep for each crowd among them.
func (c *crowd) gather(epoch context.Context, client *Client, log *logState) {
	for began := time.Now(); epoch.Err() == nil && time.Since(began) < gatherLongest; {
		if sleep(epoch, gatherQuiet); c.settled() {
			break
		}
	}
	rest := scatteredRest
	for start, found := c.crowded(epoch, client.crowdSize); found; start, found = c.crowded(epoch, client.crowdSize) {
		w, err := openSweep(epoch, client, log, start)
		if err != nil && epoch.Err() == nil {
			c.refused(client, err)
		}
		if w == nil || !c.launch(w) {
			break
		}
		rest = 0
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.gathering)
	c.gathering = nil
	c.rest(rest)
}

// refused keeps readers from waiting for one sweep after another that brings them nothing.
func (c *crowd) refused(client *Client, err error) {
	client.log.Warn("each structure reads the stream by itself for now, which costs NATS more", "error", err)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.rest(refusedRest)
}

func (c *crowd) rest(d time.Duration) {
	if until := time.Now().Add(d); until.After(c.restUntil) {
		c.restUntil = until
	}
}

func (c *crowd) settled() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Since(c.joined) >= gatherQuiet
}

// crowded returns the lowest sequence that has so many lone readers near it.
func (c *crowd) crowded(epoch context.Context, readers int) (start uint64, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var places []uint64
	for s, at := range c.alone {
		if s.epoch == epoch {
			places = append(places, at.next)
		}
	}
	slices.Sort(places)
	for i := 0; i+readers <= len(places); i++ {
		if places[i+readers-1]-places[i] <= nearby {
			return places[i], true
		}
	}
	return 0, false
}

// launch seats the lone readers that a new sweep can serve, sets it going, and tells whether they were enough.
func (c *crowd) launch(w *sweep) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	for s, at := range c.alone {
		if w.canServe(s, at) {
			w.admit(s, at)
		}
	}
	c.sweeps = append(c.sweeps, w)
	go w.run()
	return !w.deserted()
}
