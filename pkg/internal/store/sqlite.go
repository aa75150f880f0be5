package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
)

var sqliteDialect = dialect{
	name:       "sqlite",
	now:        "strftime('%Y-%m-%dT%H:%M:%f000Z')",
	deadline:   "strftime('%Y-%m-%dT%H:%M:%f000Z', 'now', $2 || ' seconds')",
	list:       "SELECT value FROM json_each($1)",
	started:    "''",
	hasVersion: "SELECT count(*) > 0 FROM sqlite_schema WHERE name = '" + versionTable + "'",
}

const sqliteFile = "modald.db"

// The write-ahead log lets other processes read while the daemon writes. A transaction takes the write lock
// at once, since one that asks for it later is refused without waiting.
const (
	sqliteReader = "_pragma=busy_timeout(25000)"
	sqliteWriter = sqliteReader + "&_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)" +
		"&_pragma=journal_size_limit(67108864)"
)

func (s *Store) openSQLite(ctx context.Context, dir string, daemon bool) error {
	path, err := filepath.Abs(filepath.Join(dir, sqliteFile))
	if err != nil {
		return err
	}
	if daemon {
		err = s.lockSQLite(path)
	} else if _, err = os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s does not exist: has the daemon run with this data_dir?", path)
	}
	if err != nil {
		return err
	}
	if err := s.connectSQLite(ctx, path, daemon); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// lockSQLite takes a lock that the system drops when the process ends, however it ends.
func (s *Store) lockSQLite(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	lock := flock.New(path + ".lock")
	locked, err := lock.TryLock()
	if err != nil {
		return err
	}
	if !locked {
		return fmt.Errorf("%w (%s): stop it, or set database.url so that several daemons share Postgres", ErrLocked, path)
	}
	s.lock = lock
	return nil
}

func (s *Store) connectSQLite(ctx context.Context, path string, daemon bool) error {
	s.dialect = sqliteDialect
	file := (&url.URL{Scheme: "file", Path: path}).String() + "?"
	var err error
	if s.write, err = sql.Open("sqlite", file+sqliteWriter); err != nil {
		return err
	}
	if s.read, err = sql.Open("sqlite", file+sqliteReader); err != nil {
		return err
	}
	// SQLite has one writer at a time, and a queue here is fairer than its polling.
	s.control = limit(s.write, 1)
	limit(s.read, readConnections)
	if !daemon {
		return s.requireCurrent(ctx)
	}
	if err := s.migrate(ctx, goose.DialectSQLite3, s.write); err != nil {
		return err
	}
	// The lock shows that any earlier daemon is gone, so its leases need not be waited out.
	_, err = s.write.ExecContext(ctx, "DELETE FROM peers")
	return err
}
