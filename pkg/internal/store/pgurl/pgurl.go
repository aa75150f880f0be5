// Package pgurl reads a Postgres URL as libpq would. The driver knows most of libpq's parameters, and sends any
// other to the server, which then refuses the connection. Those are carried out here, or refused by name.
package pgurl

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// connectTimeout applies to each host, unless the URL has a connect_timeout.
const connectTimeout = 10 * time.Second

// unsupported lists the parameters of libpq that modald cannot carry out, each with the values that ask for nothing.
var unsupported = map[string][]string{
	"gssencmode": {"disable", "prefer"}, "gssdelegation": {"0"}, "gsslib": nil,
	"sslcompression": {"0", "1"}, "sslcrl": nil, "sslcrldir": nil, "sslkeylogfile": nil, "requiressl": {"0"},
	"requirepeer": nil, "replication": {"0", "false", "off", "no"}, "load_balance_hosts": {"disable"},
	"oauth_issuer": nil, "oauth_client_id": nil, "oauth_client_secret": nil, "oauth_scope": nil,
	"scram_client_key": nil, "scram_server_key": nil,
}

var tlsVersions = map[string]uint16{"tlsv1": tls.VersionTLS10, "tlsv1.1": tls.VersionTLS11, "tlsv1.2": tls.VersionTLS12, "tlsv1.3": tls.VersionTLS13}

// Parse returns the settings for each host that the URL names, in order. An error completes a sentence about
// the URL, and quotes nothing of it but the name of a parameter.
func Parse(url string) ([]*pgx.ConnConfig, error) {
	settings, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, explain(err)
	}
	if settings.ConnectTimeout == 0 {
		settings.ConnectTimeout = connectTimeout
	}
	given := parameters(settings.RuntimeParams)
	if name := given.take("fallback_application_name"); name != "" && given["application_name"] == "" {
		given["application_name"] = name
	}
	addresses := given.take("hostaddr")
	for _, apply := range []func(*pgx.ConnConfig) error{given.keepAlive, given.limitTLS, given.refuseTheRest} {
		if err := apply(settings); err != nil {
			return nil, err
		}
	}
	hosts := split(settings)
	if addresses == "" {
		return hosts, nil
	}
	return hosts, pin(hosts, strings.Split(addresses, ","))
}

// explain uses none of the driver's words, since it cannot always find the password in what it quotes.
func explain(err error) error {
	if unread, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("names a file that cannot be read: %w", unread)
	}
	return errors.New("is not a usable Postgres URL: check the port, its parameters, such as sslmode, " +
		"and the files that they name, and percent-encode special characters in the password")
}

// parameters are those that the driver would send to the server.
type parameters map[string]string

func (p parameters) take(name string) string {
	defer delete(p, name)
	return p[name]
}

func (p parameters) keepAlive(settings *pgx.ConnConfig) error {
	numbers := map[string]int{}
	for _, name := range []string{"keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count"} {
		if value := p.take(name); value != "" {
			n, err := strconv.ParseUint(value, 10, 16)
			if err != nil {
				return fmt.Errorf("has a %s that is not a whole number", name)
			}
			numbers[name] = int(n)
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	dialer := net.Dialer{KeepAliveConfig: net.KeepAliveConfig{
		Enable: true, Count: numbers["keepalives_count"],
		Idle: time.Duration(numbers["keepalives_idle"]) * time.Second, Interval: time.Duration(numbers["keepalives_interval"]) * time.Second,
	}}
	if on, given := numbers["keepalives"]; given && on == 0 {
		dialer = net.Dialer{KeepAlive: -1}
	}
	settings.DialFunc = dialer.DialContext
	return nil
}

func (p parameters) limitTLS(settings *pgx.ConnConfig) error {
	var limits [2]uint16
	for i, name := range []string{"ssl_min_protocol_version", "ssl_max_protocol_version"} {
		value := p.take(name)
		if limits[i] = tlsVersions[strings.ToLower(value)]; value != "" && limits[i] == 0 {
			return fmt.Errorf("has an %s that is not TLSv1, TLSv1.1, TLSv1.2 or TLSv1.3", name)
		}
	}
	for _, attempt := range attempts(settings) {
		if secure := attempt.TLSConfig; secure != nil {
			secure.MinVersion, secure.MaxVersion = limits[0], limits[1]
		}
	}
	return nil
}

func (p parameters) refuseTheRest(*pgx.ConnConfig) error {
	for _, name := range slices.Sorted(maps.Keys(p)) {
		harmless, known := unsupported[name]
		switch {
		case known:
			if value := p.take(name); value != "" && !slices.Contains(harmless, value) {
				return fmt.Errorf("asks for %s, which modald cannot carry out: leave it out", name)
			}
		case strings.HasPrefix(name, "ssl") && name != "ssl_renegotiation_limit":
			// A session can change no other setting of the server's that starts so.
			return fmt.Errorf("has the unknown parameter %.40q", name)
		}
	}
	return nil
}

// attempts lists what the driver would try: each host with TLS, without, or both.
func attempts(settings *pgx.ConnConfig) []*pgconn.FallbackConfig {
	first := &pgconn.FallbackConfig{Host: settings.Host, Port: settings.Port, TLSConfig: settings.TLSConfig}
	return append([]*pgconn.FallbackConfig{first}, settings.Fallbacks...)
}

func split(settings *pgx.ConnConfig) (hosts []*pgx.ConnConfig) {
	var host *pgx.ConnConfig
	for _, attempt := range attempts(settings) {
		if host != nil && host.Host == attempt.Host && host.Port == attempt.Port {
			host.Fallbacks = append(host.Fallbacks, attempt)
			continue
		}
		host = settings.Copy()
		host.Host, host.Port, host.TLSConfig, host.Fallbacks = attempt.Host, attempt.Port, attempt.TLSConfig, nil
		hosts = append(hosts, host)
	}
	return hosts
}

// pin gives each host its address. Its name still serves to check its certificate.
func pin(hosts []*pgx.ConnConfig, addresses []string) error {
	if len(addresses) != len(hosts) {
		return errors.New("needs one hostaddr for each host")
	}
	for i, host := range hosts {
		if addresses[i] == "" {
			continue
		}
		if _, err := netip.ParseAddr(addresses[i]); err != nil {
			return errors.New("has a hostaddr that is not a numeric address")
		}
		// The driver has set up no TLS for what it took to be a socket, whatever sslmode says.
		if network, _ := pgconn.NetworkAddress(host.Host, host.Port); network == "unix" {
			return errors.New("has a hostaddr and names no host: write the address as the host")
		}
		host.LookupFunc = func(context.Context, string) ([]string, error) { return addresses[i : i+1], nil }
	}
	return nil
}
