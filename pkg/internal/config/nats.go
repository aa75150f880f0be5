package config

// NATS says where the stream lives: on the servers of URL or, if that is empty, on an embedded one.
type NATS struct {
	URL    Secret `yaml:"url"`
	Listen string `yaml:"listen"`
}

func (n *NATS) setDefaults() { n.Listen = "127.0.0.1:4222" }

func (n *NATS) check(at place) {
	if n.URL != "" {
		checkURL(at.key("url"), n.URL.Reveal(), "nats", "tls", "ws", "wss")
	}
	checkListen(at.key("listen"), n.Listen)
}
