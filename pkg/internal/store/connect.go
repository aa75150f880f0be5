package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// standInLife is how long a connection that cannot write is used, before a server that can is sought again.
const standInLife = 2 * time.Second

// servers finds the one of a URL's hosts that takes writes, and follows it through a failover. While none
// does, it settles for any, so that pages and commands can still read.
type servers struct {
	hosts []*pgx.ConnConfig
	// first is the host to try first. It moves on at a failure, or a host that hangs would use up every call's time.
	first atomic.Int64
	// doubts rises whenever the connections may be to the wrong server. Those made before are not used again.
	doubts atomic.Int64
}

// tenure says until when a connection may be used. It is kept under tenureKey in the connection's own data.
type tenure struct {
	doubts int64
	// until is zero for one that can write.
	until time.Time
}

const tenureKey = "modald"

// pool returns connections whose sessions have these settings.
func (s *servers) pool(session map[string]string) *sql.DB {
	return sql.OpenDB(connector{s, session})
}

// doubt retires the connections of every pool. One that only reads would never notice that its server has
// been replaced, and would go on loading a state that is out of date.
func (s *servers) doubt() { s.doubts.Add(1) }

// connector is the driver.Connector of one pool.
type connector struct {
	*servers
	session map[string]string
}

func (connector) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	var errs []error
	var standIn *pgx.ConnConfig
	first, doubts := c.first.Load(), c.doubts.Load()
	for i := range int64(len(c.hosts)) {
		index := (first + i) % int64(len(c.hosts))
		host := *c.hosts[index]
		chosen := host.ValidateConnect != nil // The URL has a target_session_attrs of its own.
		if !chosen {
			host.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
		}
		conn, err := c.connect(ctx, host, tenure{doubts: doubts})
		if err == nil {
			c.first.Store(index)
			return conn, nil
		}
		if !chosen && standIn == nil && errors.Is(err, pgconn.ErrReadOnlyConnection) {
			standIn = c.hosts[index]
		}
		c.first.CompareAndSwap(index, (index+1)%int64(len(c.hosts)))
		if errs = append(errs, err); ctx.Err() != nil {
			break
		}
	}
	if standIn == nil {
		return nil, errors.Join(errs...)
	}
	return c.connect(ctx, *standIn, tenure{doubts, time.Now().Add(standInLife)})
}

func (c connector) connect(ctx context.Context, host pgx.ConnConfig, held tenure) (driver.Conn, error) {
	// PgBouncer refuses these as parameters of the connection, or drops them, so they are set afterwards.
	host.RuntimeParams = maps.Clone(host.RuntimeParams)
	var set strings.Builder
	for name, value := range c.session {
		delete(host.RuntimeParams, name)
		fmt.Fprintf(&set, "SET %s = '%s';", name, strings.NewReplacer(`'`, `''`, `\`, ``).Replace(value))
	}
	prepare := func(ctx context.Context, conn *pgx.Conn) error {
		conn.PgConn().CustomData()[tenureKey] = held
		_, err := conn.PgConn().Exec(ctx, set.String()).ReadAll()
		if err != nil {
			conn.Close(ctx)
		}
		return err
	}
	return stdlib.GetConnector(host, stdlib.OptionAfterConnect(prepare), stdlib.OptionResetSession(c.stillGood),
		stdlib.OptionShouldPing(c.shouldPing)).Connect(ctx)
}

func (s *servers) stillGood(_ context.Context, conn *pgx.Conn) error {
	held := conn.PgConn().CustomData()[tenureKey].(tenure)
	if held.doubts != s.doubts.Load() || !held.until.IsZero() && time.Now().After(held.until) {
		return driver.ErrBadConn
	}
	return nil
}

// shouldPing is the driver's own rule, but wastes no time on a connection that is retired anyway.
func (s *servers) shouldPing(ctx context.Context, p stdlib.ShouldPingParams) bool {
	return p.IdleDuration > time.Second && s.stillGood(ctx, p.Conn) == nil
}
