package store

import (
	"context"
	"fmt"
	"maps"
	"strings"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"

	"github.com/modald/modald/pkg/internal/store/pgurl"
)

var postgresDialect = dialect{
	name:       "postgres",
	now:        "now()",
	deadline:   "now() + make_interval(secs => $2)",
	list:       "SELECT json_array_elements_text($1::json) AS value",
	skipLocked: "FOR UPDATE SKIP LOCKED",
	started:    "pg_postmaster_start_time()::text",
	hasVersion: "SELECT to_regclass('" + versionTable + "') IS NOT NULL",
}

// A daemon holds at most 14 connections, so that six fit in the 100 that Postgres allows by default.
const (
	writeConnections   = 8
	readConnections    = 4
	controlConnections = 2
)

// sessionDefaults apply unless the URL sets them.
var sessionDefaults = map[string]string{
	// A daemon that freezes in a transaction keeps its structure's row locked until this ends the session.
	"idle_in_transaction_session_timeout": "10s",
	// The server gives up shortly before callTimeout, and can then say why.
	"statement_timeout": "25s",
}

func (s *Store) openPostgres(ctx context.Context, url string, daemon bool) error {
	hosts, err := pgurl.Parse(url)
	if err != nil {
		return fmt.Errorf("database.url %w", err)
	}
	for _, host := range hosts {
		if _, given := host.RuntimeParams["application_name"]; !given {
			host.RuntimeParams["application_name"] = "modald"
		}
	}
	s.dialect, s.password, s.servers = postgresDialect, hosts[0].Password, &servers{hosts: hosts}
	session := sessionSettings(hosts[0].RuntimeParams)
	s.write = limit(s.servers.pool(session), writeConnections)
	s.read = limit(s.servers.pool(session), readConnections)
	s.control = limit(s.servers.pool(session), controlConnections)
	if !daemon {
		return s.requireCurrent(ctx)
	}

	// A migration may take long. Its lock goes with its connection, which must end if this daemon freezes.
	patient := maps.Clone(session)
	patient["statement_timeout"], patient["idle_session_timeout"] = "0", "30s"
	pool := s.servers.pool(patient)
	defer pool.Close()
	const secondsBetweenTries, tries = 1, 60
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(secondsBetweenTries, tries))
	if err != nil {
		return err
	}
	return s.migrate(ctx, goose.DialectPostgres, pool, goose.WithSessionLocker(locker))
}

// sessionSettings returns sessionDefaults with the URL's own values, less those that it sets through "options".
func sessionSettings(given map[string]string) map[string]string {
	session := maps.Clone(sessionDefaults)
	for name := range session {
		if value, set := given[name]; set {
			session[name] = value
		} else if strings.Contains(given["options"], name+"=") {
			delete(session, name)
		}
	}
	return session
}
