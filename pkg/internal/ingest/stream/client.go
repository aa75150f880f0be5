// Package stream is the daemon's side of NATS: the embedded server, the JetStream stream that is the log
// of all samples, and a reader for each structure that notices when the log has lost something.
package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/semaphore"
)

const (
	requestTimeout = 5 * time.Second
	// maxOpening and maxBacklogPulls bound how many readers ask the server for work at the same moment.
	maxOpening      = 16
	maxBacklogPulls = 16
)

// ErrConnecting is what Check returns until the first attempt to connect has ended, and for the moment that
// a reload of the embedded server may take.
var ErrConnecting = errors.New("not yet connected to NATS")

// ErrInterrupted is wrapped by a reader's error that needs no report of its own: a consumer has ended and
// the next call makes another, or there is an outage that Check tells of.
var ErrInterrupted = errors.New("reading was interrupted")

var (
	errDisconnected = errors.New("the connection to NATS broke")
	errNewStream    = errors.New("the stream was replaced")
)

// Client is a connection to NATS that outlasts the server's absence and keeps a stream in place.
type Client struct {
	cfg      Options
	embedded *Server
	log      *slog.Logger
	// current is the connection. linking guards changes to it, and answers and closed.
	current atomic.Pointer[link]
	linking sync.Mutex
	answers map[string]nats.MsgHandler
	closed  bool
	// publishing lets one Publish at a time look for its refusal.
	publishing sync.Mutex
	// others holds what Watch knows of the streams that listen on no gateway's subject.
	others map[string]other
	// unanswered is Watch's too. It reports a stream whose creation got no answer, should that stream turn up.
	unanswered func()

	requests, backlogs *semaphore.Weighted
	pullExpiry         time.Duration
	crowdSize          int
	// recheck makes Watch look at the streams at once.
	recheck chan struct{}

	mu sync.Mutex
	// trouble is why the streams cannot be used, or nil.
	trouble error
	logs    []*logState
	// offline says, by name, why some streams cannot be used while others can.
	offline map[string]error
	// gathered holds those of logs that are fed by other streams.
	gathered map[string]other
	// epoch ends when the connection breaks or a stream is replaced, and every consumer with it.
	epoch    context.Context
	endEpoch context.CancelCauseFunc
}

// Connect starts to connect to the embedded server, or to cfg.URL if embedded is nil. A server that is
// away is no error: Check tells of that. The caller runs Watch, and closes the client.
func Connect(cfg Options, embedded *Server, log *slog.Logger) (*Client, error) {
	c := &Client{
		cfg: cfg, embedded: embedded, log: log, trouble: ErrConnecting, recheck: make(chan struct{}, 1),
		requests: semaphore.NewWeighted(maxOpening), backlogs: semaphore.NewWeighted(maxBacklogPulls), pullExpiry: pullExpiry,
		crowdSize: CrowdSize, answers: map[string]nats.MsgHandler{},
	}
	c.epoch, c.endEpoch = context.WithCancelCause(context.Background())
	if err := c.dial(); err != nil {
		return nil, err
	}
	return c, nil
}

// interrupt ends every reader's session.
func (c *Client) interrupt(cause error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.endEpoch(cause)
	c.epoch, c.endEpoch = context.WithCancelCause(context.Background())
	c.trouble = cause
	signal(c.recheck)
}

func (c *Client) setTrouble(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.trouble = c.unlessReloading(err)
}

// unlessReloading replaces what a reload of the embedded server may have caused, so that it is not logged as an outage.
func (c *Client) unlessReloading(err error) error {
	if c.embedded != nil && c.embedded.justReloaded() {
		return ErrConnecting
	}
	return err
}

// Check returns nil if what is published for these structures will be kept, and otherwise why not.
func (c *Client) Check(structures ...string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.trouble != nil {
		return c.trouble
	}
	for _, structure := range structures {
		if _, err := c.covering(structure); err != nil {
			return err
		}
	}
	return nil
}

func (c *Client) logFor(structure string) (*logState, context.Context, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.trouble != nil {
		return nil, nil, fmt.Errorf("%w: %w", ErrInterrupted, c.trouble)
	}
	log, err := c.covering(structure)
	return log, c.epoch, err
}

func signal(ch chan<- struct{}) {
	select {
	case ch <- struct{}{}:
	default:
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
