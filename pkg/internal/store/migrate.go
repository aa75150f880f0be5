package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"

	"github.com/modald/modald/migrations"
)

const versionTable = "modald_migrations"

// migrate applies the migrations that the database lacks, each in a transaction.
func (s *Store) migrate(ctx context.Context, kind goose.Dialect, pool *sql.DB, options ...goose.ProviderOption) error {
	have, want, err := s.versions(ctx)
	if err != nil || have == want {
		return err
	}
	files, err := fs.Sub(migrations.FS, s.name)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(kind, pool, files, append(options, goose.WithTableName(versionTable))...)
	if err != nil {
		return err
	}
	if _, err := provider.UpTo(ctx, want); err != nil {
		return fmt.Errorf("upgrading the schema from version %d to %d: %w", have, want, err)
	}
	return nil
}

// requireCurrent refuses any schema but this release's.
func (s *Store) requireCurrent(ctx context.Context) error {
	have, want, err := s.versions(ctx)
	switch {
	case err != nil || have == want:
		return err
	case have == 0:
		return errors.New("it has no modald tables yet: has the daemon run with these settings?")
	}
	return fmt.Errorf("its schema is version %d and this release needs %d: start the daemon once to upgrade it", have, want)
}

// versions returns the schema's version, or 0 if there is none, and this release's. It refuses a newer one.
func (s *Store) versions(ctx context.Context) (have, want int64, err error) {
	// Migrations are numbered from 1 without holes.
	files, err := migrations.FS.ReadDir(s.name)
	if err != nil {
		return 0, 0, err
	}
	want = int64(len(files))
	err = s.call(ctx, "reading the schema's version", func(ctx context.Context) error {
		var exists bool
		if err := s.read.QueryRowContext(ctx, s.hasVersion).Scan(&exists); err != nil || !exists {
			return err
		}
		return s.read.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+versionTable).Scan(&have)
	})
	if have > want {
		err = fmt.Errorf("%w: its schema is version %d and this release knows up to %d; "+
			"run the newer release, or restore a backup", ErrNewer, have, want)
	}
	return have, want, err
}
