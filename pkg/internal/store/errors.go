package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

var (
	// ErrLocked means that another daemon has the SQLite database.
	ErrLocked = errors.New("another modald is running on this SQLite database")
	// ErrNewer means that a later release has upgraded the schema.
	ErrNewer = errors.New("the database belongs to a newer release of modald")
	// ErrLeaseLost means that the structure has been released, or has passed to another owner.
	ErrLeaseLost = errors.New("this daemon no longer holds the lease")
	// ErrOutOfStep means that the stored history is not the one that a step follows. A commit that seemed to
	// fail may have gone through, or the database may have been restored.
	ErrOutOfStep = errors.New("the stored state is not the one that this step follows")
	// ErrDiskFull passes once there is space again.
	ErrDiskFull = errors.New("the database's disk is full; free some space and the work goes on")

	errNoAnswer = errors.New("the database did not answer in time")
)

// failure is an error reworded for an operator.
type failure struct {
	message string
	cause   error
}

func (f *failure) Error() string { return f.message }
func (f *failure) Unwrap() error { return f.cause }

// explain says what was being done, names a full disk and blanks the password.
func (s *Store) explain(doing string, err error) error {
	if err == nil {
		return nil
	}
	switch {
	case diskFull(err):
		err = fmt.Errorf("%w: %w", ErrDiskFull, err)
	case hasCode(err, postgresReadOnly):
		err = fmt.Errorf("the database is read-only; the work goes on once it, or another host of database.url, takes writes: %w", err)
	case hasCode(err, postgresNoStatement, postgresStatementExists):
		err = fmt.Errorf("%w; if a pooler such as PgBouncer stands in between, set its pool_mode to session", err)
	}
	// pgx lists each address that it tried on a line of its own.
	message := strings.Join(strings.Fields(err.Error()), " ")
	// pgx quotes no password itself. This is for a server or a proxy that echoes one.
	if len(s.password) >= shortestBlanked {
		message = strings.ReplaceAll(message, s.password, "<secret>")
	}
	return &failure{doing + ": " + message, err}
}

// shortestBlanked keeps a password like "modald" from being given away by the places where it is blanked.
const shortestBlanked = 9

// Postgres's error codes.
const (
	postgresDiskFull        = "53100"
	postgresReadOnly        = "25006"
	postgresNoStatement     = "26000"
	postgresStatementExists = "42P05"
)

func hasCode(err error, codes ...string) bool {
	cause, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.Contains(codes, cause.Code)
}

// sessionEnded tells whether the server, or a pooler before it, has hung up, as it does on every session when it restarts.
func sessionEnded(err error) bool {
	const connectionException, shutdownOrCrash = "08", "57P"
	cause, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (strings.HasPrefix(cause.Code, connectionException) || strings.HasPrefix(cause.Code, shutdownOrCrash))
}

func diskFull(err error) bool {
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		// The second is a failure to grow the index of the write-ahead log.
		return cause.Code() == sqlite3.SQLITE_FULL || cause.Code() == sqlite3.SQLITE_IOERR_SHMSIZE
	}
	return hasCode(err, postgresDiskFull) || errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}
