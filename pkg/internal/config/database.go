package config

import "time"

// Database says where results are stored: in the Postgres of URL or, if that is empty, in SQLite.
type Database struct {
	URL Secret `yaml:"url"`
	// Retention is how long results are kept. Zero means for ever.
	Retention time.Duration `yaml:"retention"`
}

func (d *Database) check(at place) {
	if d.URL != "" {
		checkURL(at.key("url"), d.URL.Reveal(), "postgres", "postgresql")
	}
}
