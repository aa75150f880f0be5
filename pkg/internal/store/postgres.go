package store

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

var postgresDialect = dialect{
	name:       "postgres",
	now:        "now()",
	deadline:   "now() + make_interval(secs => $2)",
	list:       "SELECT json_array_elements_text($1::json) AS value",
	skipLocked: "FOR UPDATE SKIP LOCKED",
	hasVersion: "SELECT to_regclass('" + versionTable + "') IS NOT NULL",
}

// A daemon holds at most 14 connections, so that six fit in the 100 that Postgres allows by default.
const (
	writeConnections   = 8
	readConnections    = 4
	controlConnections = 2
)

const connectTimeout = 10 * time.Second

// sessionDefaults apply unless the URL sets them.
var sessionDefaults = map[string]string{
	"application_name": "modald",
	// A daemon that freezes in a transaction keeps its structure's row locked until this ends the session.
	"idle_in_transaction_session_timeout": "10s",
	// The server gives up shortly before callTimeout, and can then say why.
	"statement_timeout": "25s",
}

func (s *Store) openPostgres(ctx context.Context, url string, daemon bool) error {
	settings, err := parsePostgresURL(url)
	if err != nil {
		return err
	}
	s.dialect, s.password = postgresDialect, settings.Password
	s.write = limit(stdlib.OpenDB(*settings), writeConnections)
	s.read = limit(stdlib.OpenDB(*settings), readConnections)
	s.control = limit(stdlib.OpenDB(*settings), controlConnections)
	if !daemon {
		return s.requireCurrent(ctx)
	}

	// A migration may take long. Its lock goes with its connection, which must end if this daemon freezes.
	patient := settings.Copy()
	patient.RuntimeParams["statement_timeout"], patient.RuntimeParams["idle_session_timeout"] = "0", "30s"
	pool := stdlib.OpenDB(*patient)
	defer pool.Close()
	const secondsBetweenTries, tries = 1, 60
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(secondsBetweenTries, tries))
	if err != nil {
		return err
	}
	return s.migrate(ctx, goose.DialectPostgres, pool, goose.WithSessionLocker(locker))
}

func parsePostgresURL(url string) (*pgx.ConnConfig, error) {
	settings, err := pgx.ParseConfig(url)
	if err != nil {
		// pgx quotes the URL, and cannot always find the password in it.
		return nil, errors.New("database.url is not a usable Postgres URL: check its parameters, such as sslmode, " +
			"and the files that they name, and percent-encode special characters in the password")
	}
	if settings.ConnectTimeout == 0 {
		settings.ConnectTimeout = connectTimeout
	}
	for name, value := range sessionDefaults {
		if _, given := settings.RuntimeParams[name]; !given {
			settings.RuntimeParams[name] = value
		}
	}
	return settings, nil
}
