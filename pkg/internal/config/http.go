package config

import (
	"strings"
	"unicode"

	"github.com/modald/modald/pkg/internal/text"
)

// HTTP is the listener for metrics, health and the status page.
type HTTP struct {
	Listen string `yaml:"listen"`
	// PublicURL is where people reach the pages, for links in notifications.
	PublicURL string `yaml:"public_url"`
	// Password, if set, guards all but the health checks. Without User, any user name goes with it.
	User                 string `yaml:"user"`
	Password             Secret `yaml:"password"`
	TLS                  TLS    `yaml:"tls"`
	AllowUnauthenticated bool   `yaml:"allow_unauthenticated"`
	// Operators alone may change anything over HTTP. Without them nobody can.
	Operators []Operator `yaml:"operators"`
}

// Operator is a login that may act on alerts and modes. It may also read all that Password guards.
type Operator struct {
	User     string `yaml:"user,required"`
	Password Secret `yaml:"password"`
}

func (o *Operator) check(at place) {
	if strings.Contains(o.User, ":") || strings.ContainsFunc(o.User, unicode.IsControl) {
		at.key("user").errorf("%s has a colon or a control character, which a browser cannot send in a user name", text.Quote(o.User))
	}
	checkLogin(at, o.User, o.Password)
}

// Exposed tells whether anyone could read the pages from another machine, and the settings do not allow that.
func (h *HTTP) Exposed() bool {
	return beyondLoopback(h.Listen) && h.Password == "" && h.TLS.CAFile == "" && !h.AllowUnauthenticated
}

func (h *HTTP) setDefaults() { h.Listen = "127.0.0.1:9480" }

func (h *HTTP) check(at place) {
	checkListen(at.key("listen"), h.Listen)
	if h.PublicURL != "" {
		checkURL(at.key("public_url"), h.PublicURL, "http", "https")
	}
	if h.User != "" {
		checkLogin(at, h.User, h.Password)
	} else if here := at.key("password"); here.given() && h.Password == "" {
		here.errorf("is empty, which would leave the pages open: give one, or leave the key out")
	}
	checkDistinct(len(h.Operators), func(i int) (string, place) {
		here := at.key("operators").index(i)
		if password := h.Operators[i].Password; password != "" && password == h.Password {
			here.key("password").errorf("is the same as http.password, so everyone who may look could act too: give the operator another")
		}
		return h.Operators[i].User, here.key("user")
	})
	h.TLS.checkServer(at.key("tls"))
	if h.Exposed() && at.key("password").ok() {
		at.key("listen").errorf("would show the results to anyone on the network: set a password, or allow_unauthenticated: true")
	}
}
