package config

// Notify lists the receivers of alerts.
type Notify struct {
	Alertmanagers []Secret  `yaml:"alertmanagers"`
	Webhooks      []Webhook `yaml:"webhooks"`
}

// Webhook is a URL to which alerts are posted.
type Webhook struct {
	URL Secret `yaml:"url,required"`
}

func (n *Notify) check(at place) {
	for i, base := range n.Alertmanagers {
		checkURL(at.key("alertmanagers").index(i), base.Reveal(), "http", "https")
	}
}

func (w *Webhook) check(at place) { checkURL(at.key("url"), w.URL.Reveal(), "http", "https") }
