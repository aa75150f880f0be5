package config

import (
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// checkListen reports an address that is not host:port.
func checkListen(at place, address string) {
	host, port, err := net.SplitHostPort(address)
	if err != nil || strings.ContainsAny(host, "/ ") {
		at.errorf("%s is not host:port, such as 127.0.0.1:9480", text.Quote(address))
	} else if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		at.errorf("port %s is not a number from 0 to 65535", text.Quote(port))
	}
}

// checkURL reports a URL that lacks a host or one of the schemes. It does not quote the URL, which may hold a password.
func checkURL(at place, address string, schemes ...string) {
	u, err := url.Parse(address)
	switch {
	case !strings.Contains(address, "://") || err == nil && !slices.Contains(schemes, u.Scheme):
		at.errorf("must start with %s://", strings.Join(schemes, ":// or "))
	case err != nil:
		at.errorf("is not a valid URL: check the port, and percent-encode special characters in a password")
	case u.Host == "":
		at.errorf("names no host")
	}
}

// samePort tells whether two listeners would clash. Port 0 gives each a free one.
func samePort(a, b string) bool { return a == b && !strings.HasSuffix(a, ":0") }
