package config

// HTTP is the listener for metrics, health and the status page.
type HTTP struct {
	Listen string `yaml:"listen"`
}

func (h *HTTP) setDefaults() { h.Listen = "127.0.0.1:9480" }

func (h *HTTP) check(at place) { checkListen(at.key("listen"), h.Listen) }
