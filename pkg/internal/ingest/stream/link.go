package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	reconnectWait = 250 * time.Millisecond
	// pingInterval finds a server that vanished without closing the connection within half a minute.
	pingInterval = 10 * time.Second
)

// link is a connection. It connects again by itself, except after an error of the server's that the client
// library does not know: then it is closed for good, and redial makes another.
type link struct {
	conn *nats.Conn
	js   jetstream.JetStream
}

func (c *Client) conn() *nats.Conn        { return c.current.Load().conn }
func (c *Client) js() jetstream.JetStream { return c.current.Load().js }

func (c *Client) dial() error {
	options := Login(c.cfg)
	if c.embedded != nil {
		options = c.embedded.clientOptions()
	}
	conn, err := nats.Connect(c.cfg.URL.Reveal(), append(options, c.behaviour()...)...)
	if err != nil {
		return fmt.Errorf("connecting to NATS: %w", err)
	}
	js, err := jetstream.New(conn)
	for subjects, handler := range c.answers {
		if err == nil {
			_, err = conn.Subscribe(subjects, handler)
		}
	}
	if err != nil {
		conn.Close()
		return err
	}
	c.current.Store(&link{conn, js})
	return nil
}

// redial replaces a connection that has closed for good.
func (c *Client) redial() error {
	c.linking.Lock()
	defer c.linking.Unlock()
	if c.closed || !c.conn().IsClosed() {
		return nil
	}
	c.log.Warn("NATS closed the connection; making another", "error", c.conn().LastError())
	return c.dial()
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
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.interrupt(c.unlessReloading(errDisconnected)) }),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) { c.setTrouble(fmt.Errorf("cannot connect to NATS: %w", err)) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			c.log.Warn("NATS reported an error", "error", err)
		}),
	}
}

// Publish sends a plain NATS message, and returns nil only once the server has taken it.
func (c *Client) Publish(ctx context.Context, subject string, data []byte) error {
	c.publishing.Lock()
	defer c.publishing.Unlock()
	conn := c.conn()
	before, reconnects := conn.LastError(), conn.Stats().Reconnects
	if !conn.IsConnected() {
		return errDisconnected
	}
	if err := conn.Publish(subject, data); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := conn.FlushWithContext(ctx); err != nil {
		return err
	}
	// A refusal comes ahead of the answer to the flush, and shows only as the connection's last error, which
	// another error or a new connection would hide. So either counts as a refusal too.
	switch after := conn.LastError(); {
	case after != before && errors.Is(after, nats.ErrPermissionViolation):
		return fmt.Errorf("%w; let modald's user publish on %s", after, subject)
	case after != before && after != nil:
		return after
	case !conn.IsConnected() || conn.Stats().Reconnects != reconnects:
		return errDisconnected
	}
	return nil
}

// Close ends the connection.
func (c *Client) Close() {
	c.linking.Lock()
	defer c.linking.Unlock()
	c.closed = true
	c.conn().Close()
}
