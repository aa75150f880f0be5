package config

import (
	"fmt"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/testenv"
)

func TestListenersAndLogins(t *testing.T) {
	cert, key := testenv.Certificate(t)
	identity := fmt.Sprintf("cert_file: %q, key_file: %q", cert, key)
	const gateway = "gateways: [{user: g, password: hunter2, structure: a}]"
	for section, want := range map[string]string{
		`nats: {listen: "localhost:4222", mqtt_listen: "[::1]:1883"}`:                 "",
		`nats: {listen: ":4222", allow_unauthenticated: true}`:                        "",
		`nats: {listen: ":4222", ` + gateway + `}`:                                    "",
		`nats: {listen: ":4222", tls: {` + identity + `, ca_file: "` + cert + `"}}`:   "",
		`nats: {listen: ":4222", url: "nats://a:4222, tls://b:4222", token: hunter2}`: "",
		`http: {listen: ":9480", password: hunter2}`:                                  "",

		`nats: {listen: ":4222"}`:                                                   "nats.listen: would let anyone",
		`nats: {listen: "0.0.0.0:4222", tls: {` + identity + `}}`:                   "nats.listen: would let anyone",
		`nats: {mqtt_listen: "bridge.example:1883"}`:                                "nats.mqtt_listen: would let anyone",
		`nats: {mqtt_listen: "127.0.0.1:4222"}`:                                     "a port of its own",
		`nats: {user: me}`:                                                          "nats.password: is missing",
		`nats: {password: hunter2}`:                                                 "nats.user: is missing",
		`nats: {user: g, password: hunter2, ` + gateway + `}`:                       "already used",
		`nats: {user: $modald, password: hunter2}`:                                  "the server's own users",
		`nats: {gateways: [{user: g, structure: a}]}`:                               "password: is missing",
		`nats: {gateways: [{user: g, password: x, structure: "*"}]}`:                "not the id of a structure",
		`nats: {token: hunter2}`:                                                    "the embedded server takes user and password",
		`nats: {url: "nats://a", ` + gateway + `}`:                                  "is for the embedded server",
		`nats: {url: "nats://a", token: hunter2, user: u, password: p}`:             "one way to log in",
		`nats: {url: "nats://a", credentials_file: absent}`:                         "no such file",
		`nats: {url: "nats://a,me:hunter2@b"}`:                                      "must start with nats://",
		`nats: {stream: {name: a.b}}`:                                               "cannot name a stream",
		`nats: {stream: {max_bytes: 1kB}}`:                                          "at least 2 MiB",
		`nats: {stream: {replicas: 3}}`:                                             "set url to a NATS cluster",
		`http: {listen: "[::]:9480"}`:                                               "http.listen: would show the results",
		`http: {operators: [{user: ops}]}`:                                          "operators[0].password: is missing",
		`http: {operators: [{user: "a:b", password: hunter2}]}`:                     "has a colon",
		`http: {operators: [{user: a, password: hunter2}, {user: a, password: b}]}`: "already used",
		`http: {password: hunter2, operators: [{user: a, password: hunter2}]}`:      "everyone who may look could act",
		`http: {listen: ":9480", operators: [{user: a, password: hunter2}]}`:        "http.listen: would show the results",
		`http: {password: ""}`:                                                      "would leave the pages open",
		`http: {tls: {cert_file: "` + cert + `"}}`:                                  "needs key_file",
		`http: {tls: {ca_file: "` + cert + `"}}`:                                    "needs cert_file and key_file",
		`http: {tls: {` + identity + `, ca_file: "` + key + `"}}`:                   "holds no PEM certificate",
	} {
		_, err := Parse([]byte(section+"\nstructures: [{id: a, rate_hz: 100, channels: [z]}]\n"), t.TempDir())
		switch {
		case want == "" && err != nil, want != "" && (err == nil || !strings.Contains(err.Error(), want)):
			t.Errorf("%s\ngave %v\nwant %q", section, err, want)
		case err != nil && strings.Contains(err.Error(), "hunter2"):
			t.Errorf("the secret shows in %q", err)
		}
	}
}
