package store

import (
	"context"
	"database/sql"
	"time"
)

// InboxFile is a file of a structure's inbox, as it was when it was taken.
type InboxFile struct {
	// Name is its path within the inbox. It must be valid UTF-8.
	Name string
	// Bytes and Modified, which is in Unix nanoseconds, tell whether it has changed since.
	Bytes, Modified int64
	// Start and End are the times of its samples.
	Start, End time.Time
}

// InboxFiles returns the files that have been taken from a structure's inbox.
func (s *Store) InboxFiles(ctx context.Context, structure string) (files []InboxFile, err error) {
	err = s.query(ctx, "reading the inbox of "+structure, s.read, appendTo(&files, func(rows *sql.Rows, f *InboxFile) error {
		return rows.Scan(&f.Name, &f.Bytes, &f.Modified, (*instant)(&f.Start), (*instant)(&f.End))
	}), "SELECT name, bytes, modified, started_at, ended_at FROM inbox_files WHERE structure = $1", structure)
	return files, err
}

// UpdateInbox records files as taken, and forgets those that are gone. It comes after the commits of the files'
// windows: a file that is read a second time stores nothing twice.
func (s *Store) UpdateInbox(ctx context.Context, lease Lease, taken []InboxFile, gone []string) error {
	return s.fenced(ctx, "recording the inbox of "+lease.Structure, lease, func(c *commit) (err error) {
		for i := 0; i < len(taken) && err == nil; i++ {
			f := taken[i]
			err = c.exec(`
				INSERT INTO inbox_files (structure, name, bytes, modified, started_at, ended_at) VALUES ($1, $2, $3, $4, $5, $6)
				ON CONFLICT (structure, name) DO UPDATE SET
					bytes = excluded.bytes, modified = excluded.modified, started_at = excluded.started_at, ended_at = excluded.ended_at`,
				f.Name, f.Bytes, f.Modified, instant(f.Start), instant(f.End))
		}
		for i := 0; i < len(gone) && err == nil; i++ {
			err = c.exec("DELETE FROM inbox_files WHERE structure = $1 AND name = $2", gone[i])
		}
		return err
	})
}
