package pgurl

import (
	"crypto/tls"
	"strings"
	"testing"
)

func TestMistakesAreNamedAndThePasswordIsNot(t *testing.T) {
	for rest, want := range map[string]string{
		"db/x?sslcrl=revoked.pem":             "asks for sslcrl",
		"db/x?gssencmode=require":             "asks for gssencmode",
		"db/x?sslmod=verify-full":             `unknown parameter "sslmod"`,
		"db/x?sslmode=strict":                 "such as sslmode",
		"db/x?sslrootcert=/nowhere/root.pem":  "/nowhere/root.pem",
		"db/x?keepalives_idle=soon":           "keepalives_idle",
		"db/x?ssl_min_protocol_version=SSLv3": "ssl_min_protocol_version",
		"a,b/x?hostaddr=127.0.0.1":            "one hostaddr for each host",
		"db/x?hostaddr=db":                    "numeric",
		"%2Frun/x?hostaddr=127.0.0.1":         "write the address as the host",
		"db:port/x":                           "check the port",
	} {
		_, err := Parse("postgres://me:hunter2@" + rest)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gave %v, want an error that says %q", rest, err, want)
		}
	}
}

func TestEachHostKeepsItsOwnTLS(t *testing.T) {
	hosts, err := Parse("postgres://me@a:1,b:2/x?sslmode=verify-full&hostaddr=127.0.0.1,127.0.0.2&ssl_min_protocol_version=TLSv1.3")
	if err != nil || len(hosts) != 2 {
		t.Fatalf("%d hosts, error %v", len(hosts), err)
	}
	b := hosts[1]
	addresses, _ := b.LookupFunc(t.Context(), b.Host)
	if b.Port != 2 || addresses[0] != "127.0.0.2" || b.TLSConfig.ServerName != "b" || b.TLSConfig.MinVersion != tls.VersionTLS13 || len(b.Fallbacks) > 0 {
		t.Errorf("the second host is %s:%d at %v, with TLS %+v", b.Host, b.Port, addresses, b.TLSConfig)
	}
}
