package notify

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

// NATSReceiver is the name of the receiver that every daemon has.
const NATSReceiver = "nats"

// Settings list the receivers. A receiver's name is that of its queue in the outbox, and stands in logs and metrics.
type Settings struct {
	// Alertmanagers holds base URLs, by name.
	Alertmanagers map[string]text.Secret
	Webhooks      map[string]Webhook
	// Services holds URLs that have passed CheckService, by name.
	Services map[string]text.Secret
	Site     Site
}

// Webhook is a URL to which alerts are posted.
type Webhook struct {
	// Token is sent as a bearer token.
	URL, Token text.Secret
	Headers    map[string]text.Secret
}

// Site is how notifications refer to the structures.
type Site struct {
	// Names has the id of each structure that is watched, with its name if it has one.
	Names map[string]string
	// ShockRules has the name of each structure's rule about shocks. One that is missing is the default.
	ShockRules map[string]string
	// PublicURL is the address of the pages, or empty.
	PublicURL string
}

func (s Site) name(structure string) string { return cmp.Or(s.Names[structure], structure) }

// link returns the address of the alert's page, or "" if there is none.
func (s Site) link(n alert.Notification) string {
	if s.PublicURL == "" {
		return ""
	}
	page := strings.TrimRight(s.PublicURL, "/") + "/structures/" + url.PathEscape(n.Structure)
	if n.Alert.Rule == trialRule {
		return page
	}
	return page + "/alerts/" + n.Alert.ID(n.Structure)
}

// Receivers returns the names of the receivers.
func (s Settings) Receivers() []string {
	return slices.Sorted(maps.Keys(s.receivers(nil)))
}

func (s Settings) receivers(publish Publish) map[string]receiver {
	receivers := map[string]receiver{NATSReceiver: newSubject(s.Site, publish)}
	for name, base := range s.Alertmanagers {
		receivers[name] = newAlertmanager(s.Site, base)
	}
	for name, hook := range s.Webhooks {
		receivers[name] = newWebhook(s.Site, hook)
	}
	for name, address := range s.Services {
		channels, _ := parseService(address)
		for recipient, to := range channels {
			receivers[strings.TrimSuffix(name+"/"+recipient, "/")] = service{s.Site, to}
		}
	}
	return receivers
}
