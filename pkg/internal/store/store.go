// Package store keeps windows, posteriors, alerts, state and leases in Postgres or SQLite. The two share
// their SQL but for a small dialect. Every call has a deadline, and no error holds a password.
package store

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"sync/atomic"
	"time"
)

// callTimeout bounds one call, so that a frozen server or a cut network ends in an error that can be retried.
const callTimeout = 30 * time.Second

// batchWindows is how many windows one query of History reads, and one transaction of Prune removes. Short
// transactions hold up neither commits, nor Postgres's vacuum, nor SQLite's checkpoints.
const batchWindows = 500

// Location says where the database is.
type Location struct {
	// URL names a Postgres database. If it is empty, SQLite is used, with its files in DataDir.
	URL     string
	DataDir string
}

// Store is an open database. It is safe for concurrent use.
type Store struct {
	dialect
	// Each kind of work has its own connections, so that neither a burst of commits nor a slow page keeps a
	// heartbeat waiting.
	write, read, control *sql.DB
	// servers is nil for SQLite.
	servers *servers
	// serverStarted is dialect.started as of the last heartbeat.
	serverStarted atomic.Pointer[string]
	// lock is SQLite's guard against a second daemon, or nil.
	lock    io.Closer
	timeout time.Duration
	batch   int
	// password is blanked in errors.
	password string
}

// dialect is what differs between the back ends.
type dialect struct {
	// name is also the folder of the migrations.
	name string
	// now is the database's clock, and deadline that clock $2 seconds later.
	now, deadline string
	// list is a query for the strings in the JSON array $1.
	list string
	// skipLocked ends a SELECT that locks its rows and passes over those that others have locked.
	skipLocked string
	// started is a text that changes when the server restarts, or another takes its place.
	started string
	// hasVersion asks whether the table of applied migrations exists.
	hasVersion string
}

// Open opens the database for a daemon, and creates or upgrades the schema. ErrLocked and ErrNewer are
// final; any other error may pass.
func Open(ctx context.Context, at Location) (*Store, error) {
	return open(ctx, at, true)
}

// Attach opens a database that a daemon has made, for a command that may run beside that daemon.
func Attach(ctx context.Context, at Location) (*Store, error) {
	return open(ctx, at, false)
}

func open(ctx context.Context, at Location, daemon bool) (*Store, error) {
	s := &Store{timeout: callTimeout, batch: batchWindows}
	var err error
	if at.URL == "" {
		err = s.openSQLite(ctx, at.DataDir, daemon)
	} else {
		err = s.openPostgres(ctx, at.URL, daemon)
	}
	if err != nil {
		s.Close()
		return nil, s.explain("opening the database", err)
	}
	return s, nil
}

// Close ends the connections. It gives up no lease: see Evict.
func (s *Store) Close() error {
	var err error
	for _, pool := range []*sql.DB{s.read, s.control, s.write} {
		if pool != nil {
			err = errors.Join(err, pool.Close())
		}
	}
	if s.lock != nil {
		err = errors.Join(err, s.lock.Close())
	}
	return err
}

// Ping tells whether the database answers.
func (s *Store) Ping(ctx context.Context) error {
	return s.call(ctx, "asking the database", s.control.PingContext)
}

// call runs work under the deadline, and explains its error as one of doing.
func (s *Store) call(ctx context.Context, doing string, work func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	err := work(ctx)
	if err != nil && ctx.Err() != nil {
		// The drivers have many words for this.
		if err = ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
			err = errNoAnswer
		}
	}
	if s.servers != nil && (errors.Is(err, errNoAnswer) || hasCode(err, postgresReadOnly) || sessionEnded(err)) {
		s.servers.doubt()
	}
	return s.explain(doing, err)
}

// exec is call for one statement.
func (s *Store) exec(ctx context.Context, doing string, pool *sql.DB, statement string, args ...any) error {
	return s.call(ctx, doing, func(ctx context.Context) error {
		_, err := pool.ExecContext(ctx, statement, args...)
		return err
	})
}

// query is call for one query, with a scan of each row.
func (s *Store) query(ctx context.Context, doing string, pool *sql.DB, scan func(*sql.Rows) error, query string, args ...any) error {
	return s.call(ctx, doing, func(ctx context.Context) error {
		rows, err := pool.QueryContext(ctx, query, args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if err := scan(rows); err != nil {
				return err
			}
		}
		return rows.Err()
	})
}

// appendTo returns a scan that adds an element to list for each row, and has fill fill it in.
func appendTo[T any](list *[]T, fill func(*sql.Rows, *T) error) func(*sql.Rows) error {
	return func(rows *sql.Rows) error {
		var element T
		err := fill(rows, &element)
		*list = append(*list, element)
		return err
	}
}

// scanOne is the fill for a row of one column.
func scanOne[T any](rows *sql.Rows, into *T) error { return rows.Scan(into) }

// limit sets the size of a pool. Its connections stay open, and so keep their prepared statements.
func limit(pool *sql.DB, connections int) *sql.DB {
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return pool
}
