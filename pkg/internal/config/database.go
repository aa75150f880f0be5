package config

import (
	"time"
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
		checkURL(at.key("url"), d.URL.Reveal(), "postgres", "postgresql")
	}
	if d.Retention != 0 && d.Retention < minRetention {
		at.key("retention").errorf("must be at least 1d (m is minutes: a year is 365d); leave it out to keep results for ever")
	}
	if d.Lease < minLease || d.Lease > maxLease {
		at.key("lease").errorf("must be between %s and %s", FormatDuration(minLease), FormatDuration(maxLease))
	}
}
