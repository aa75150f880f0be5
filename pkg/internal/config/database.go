package config

import (
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/store/pgurl"
)

const (
	// minRetention catches "12m" written for twelve months, which would wipe out the history.
	minRetention       = 24 * time.Hour
	minLease, maxLease = time.Second, 10 * time.Minute
)

// Database says where results are stored: in the Postgres of URL or, if that is empty, in SQLite.
type Database struct {
	URL Secret `yaml:"url"`
	// Retention is how long results are kept. Zero means for ever.
	Retention time.Duration `yaml:"retention"`
	// Lease is how long a daemon may be silent before its peers take its structures over.
	Lease time.Duration `yaml:"lease"`
}

func (d *Database) setDefaults() { d.Lease = 10 * time.Second }

func (d *Database) check(at place) {
	if d.URL != "" {
		checkPostgresURL(at.key("url"), d.URL.Reveal())
	}
	if d.Retention != 0 && d.Retention < minRetention {
		at.key("retention").errorf("must be at least 1d (m is minutes: a year is 365d); leave it out to keep results for ever")
	}
	if d.Lease < minLease || d.Lease > maxLease {
		at.key("lease").errorf("must be between %s and %s", FormatDuration(minLease), FormatDuration(maxLease))
	}
}

// checkPostgresURL allows what the store does: a socket's folder in place of a host, and several hosts.
func checkPostgresURL(at place, url string) {
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		at.errorf("must start with postgres:// or postgresql://")
	} else if _, err := pgurl.Parse(url); err != nil {
		at.errorf("%v", err)
	}
}
