// Package stream is the daemon's side of NATS: the embedded server, the JetStream stream that is the log
// of all samples, and a reader for each structure that notices when the log has lost something.
package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"
)

const (
	requestTimeout = 5 * time.Second
	reconnectWait  = 250 * time.Millisecond
	// pingInterval finds a server that vanished without closing the connection within half a minute.
	pingInterval = 10 * time.Second
	// maxOpening and maxBacklogPulls bound how many readers ask the server for work at the same moment.
	maxOpening      = 16
	maxBacklogPulls = 16
)

// ErrConnecting is what Check returns until the first attempt to connect has ended.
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
	conn     *nats.Conn
	js       jetstream.JetStream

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
		crowdSize: CrowdSize,
	}
	c.epoch, c.endEpoch = context.WithCancelCause(context.Background())
	options := Login(cfg)
	if embedded != nil {
		options = embedded.clientOptions()
	}
	var err error
	if c.conn, err = nats.Connect(cfg.URL.Reveal(), append(options, c.behaviour()...)...); err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	if c.js, err = jetstream.New(c.conn); err != nil {
		c.conn.Close()
		return nil, err
	}
	return c, nil
}

// Login returns the options that give a client the credentials and the TLS of cfg.
func Login(cfg Options) []nats.Option {
	var options []nats.Option
	switch {
	case cfg.CredentialsFile != "":
		options = append(options, nats.UserCredentials(cfg.CredentialsFile))
	case cfg.Token != "":
		options = append(options, nats.Token(cfg.Token.Reveal()))
	case cfg.User != "":
		options = append(options, nats.UserInfo(cfg.User, cfg.Password.Reveal()))
	}
	if cfg.TLS.CAFile != "" {
		options = append(options, nats.RootCAs(cfg.TLS.CAFile))
	}
	if cfg.TLS.CertFile != "" {
		options = append(options, nats.ClientCert(cfg.TLS.CertFile, cfg.TLS.KeyFile))
	}
	return options
}

func (c *Client) behaviour() []nats.Option {
	connected := func(*nats.Conn) { signal(c.recheck) }
	return []nats.Option{
		nats.Name("modald"),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectWait), nats.PingInterval(pingInterval),
		// Nothing waits in memory for the server to return: whoever sent it tries again.
		nats.ReconnectBufSize(-1),
		nats.ConnectHandler(connected), nats.ReconnectHandler(connected),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.interrupt(errDisconnected) }),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) { c.setTrouble(fmt.Errorf("cannot connect to NATS: %w", err)) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			c.log.Warn("NATS reported an error", "error", err)
		}),
	}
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
	c.trouble = err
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

// Publish sends a plain NATS message and waits until the server has it.
func (c *Client) Publish(ctx context.Context, subject string, data []byte) error {
	if !c.conn.IsConnected() {
		return errDisconnected
	}
	if err := c.conn.Publish(subject, data); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return c.conn.FlushWithContext(ctx)
}

// Close ends the connection.
func (c *Client) Close() {
	c.conn.Close()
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
