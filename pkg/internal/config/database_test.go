package config

import "testing"

func TestDatabaseURLMayNameASocketOrSeveralHosts(t *testing.T) {
	for _, url := range []string{
		"postgres:///modald?host=/var/run/postgresql",
		"postgresql://%2Fvar%2Frun%2Fpostgresql/modald",
		"postgres://modald@db1:5432,db2:5433/modald?keepalives_idle=30",
	} {
		if got := parsed(t, "database: {url: '"+url+"'}\n"+leastSettings).Database.URL.Reveal(); got != url {
			t.Errorf("%s was read as %s", url, got)
		}
	}
}
