package config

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
	h.TLS.checkServer(at.key("tls"))
	if h.Exposed() && at.key("password").ok() {
		at.key("listen").errorf("would show the results to anyone on the network: set a password, or allow_unauthenticated: true")
	}
}
