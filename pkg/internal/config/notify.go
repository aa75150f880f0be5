package config

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/notify"
	"github.com/modald/modald/pkg/internal/text"
)

var headerPattern = text.Pattern("^[A-Za-z0-9!#$%&'*+.^_`|~-]+$")

// Notify lists the receivers of alerts.
type Notify struct {
	// Alertmanagers are base URLs.
	Alertmanagers []Secret  `yaml:"alertmanagers"`
	Webhooks      []Webhook `yaml:"webhooks"`
	Services      []Service `yaml:"services"`
}

// Service is a mail server or a chat through which people are told.
type Service struct {
	URL Secret `yaml:"url,required"`
	// Name lets the service keep its queue when its URL changes.
	Name string `yaml:"name"`
}

// Webhook is a URL to which alerts are posted.
type Webhook struct {
	URL Secret `yaml:"url,required"`
	// Name lets the webhook keep its queue when its URL changes.
	Name string `yaml:"name"`
	// Token is sent as a bearer token.
	Token   Secret            `yaml:"token"`
	Headers map[string]Secret `yaml:"headers"`
}

// NotifySettings says who is told of alerts.
func (c *Config) NotifySettings() notify.Settings {
	s := notify.Settings{
		Alertmanagers: map[string]Secret{}, Webhooks: map[string]notify.Webhook{}, Services: map[string]Secret{},
		Site: notify.Site{Names: map[string]string{}, ShockRules: map[string]string{}, PublicURL: c.HTTP.PublicURL},
	}
	for _, base := range c.Notify.Alertmanagers {
		s.Alertmanagers[AlertmanagerReceiver(base)] = base
	}
	for _, hook := range c.Notify.Webhooks {
		s.Webhooks[hook.Receiver()] = notify.Webhook{URL: hook.URL, Token: hook.Token, Headers: hook.Headers}
	}
	for _, service := range c.Notify.Services {
		s.Services[service.Receiver()] = service.URL
	}
	for i := range c.Structures {
		structure := &c.Structures[i]
		s.Site.Names[structure.ID] = structure.Name
		if rule := alert.On(structure.MonitorConfig().Rules, alert.Shock); rule != nil {
			s.Site.ShockRules[structure.ID] = rule.Name
		}
	}
	return s
}

// AlertmanagerReceiver names an Alertmanager in the outbox, in logs and in metrics.
func AlertmanagerReceiver(base Secret) string {
	return "alertmanager/" + publicName(Secret(strings.TrimRight(base.Reveal(), "/")))
}

// Receiver names the webhook in the outbox, in logs and in metrics.
func (w *Webhook) Receiver() string { return "webhook/" + cmp.Or(w.Name, publicName(w.URL)) }

// Receiver names the service likewise. Each recipient of mail adds its address.
func (s *Service) Receiver() string { return "service/" + cmp.Or(s.Name, publicName(s.URL)) }

// publicName is the host and, since a path or a query is often a secret, a digest of those. A new password
// does not change it.
func publicName(address Secret) string {
	u, err := url.Parse(address.Reveal())
	if err != nil {
		return ""
	}
	host := strings.ToValidUTF8(u.Host, "?")
	if u.RequestURI() == "/" {
		return host
	}
	digest := sha256.Sum256([]byte(u.RequestURI()))
	return fmt.Sprintf("%s/%x", host, digest[:4])
}

func (n *Notify) check(at place) {
	alertmanagers := at.key("alertmanagers")
	for i, base := range n.Alertmanagers {
		checkURL(alertmanagers.index(i), base.Reveal(), "http", "https")
		if strings.Contains(base.Reveal(), "/api/v2") || strings.Contains(base.Reveal(), "/api/v1") || strings.Contains(base.Reveal(), "/#") {
			alertmanagers.index(i).errorf("needs the base URL, such as http://127.0.0.1:9093: modald adds /api/v2/alerts")
		}
	}
	checkDistinct(len(n.Alertmanagers), func(i int) (string, place) {
		return AlertmanagerReceiver(n.Alertmanagers[i]), alertmanagers.index(i)
	})
	checkReceivers(at.key("webhooks"), len(n.Webhooks), func(i int) string { return n.Webhooks[i].Receiver() })
	checkReceivers(at.key("services"), len(n.Services), func(i int) string { return n.Services[i].Receiver() })
}

// checkReceivers reports entries of a list that would share a queue.
func checkReceivers(list place, count int, receiver func(int) string) {
	checkDistinct(count, func(i int) (string, place) {
		if !list.index(i).allOK("url", "name") {
			return "", list.index(i)
		}
		return receiver(i), list.index(i)
	})
}

func checkReceiverName(at place, name string) {
	if name != "" && !idPattern.MatchString(name) {
		at.errorf("%s may hold only ASCII letters, digits, - and _", text.Quote(name))
	}
}

func (s *Service) check(at place) {
	checkReceiverName(at.key("name"), s.Name)
	if err := notify.CheckService(s.URL); err != nil {
		at.key("url").errorf("%v", err)
	}
}

func (w *Webhook) check(at place) {
	checkURL(at.key("url"), w.URL.Reveal(), "http", "https")
	checkReceiverName(at.key("name"), w.Name)
	checkHeaderValue(at.key("token"), w.Token)
	for name, value := range w.Headers {
		header := at.key("headers").key(name)
		if !headerPattern().MatchString(name) {
			header.errorf("is not the name of an HTTP header")
		} else if w.Token != "" && strings.EqualFold(name, "Authorization") {
			header.errorf("cannot stand beside token, which sets the same header: keep one of them")
		}
		checkHeaderValue(header, value)
	}
}

func checkHeaderValue(at place, value Secret) {
	if strings.ContainsFunc(value.Reveal(), unicode.IsControl) {
		at.errorf("holds a line break or another control character, which an HTTP header cannot")
	}
}
