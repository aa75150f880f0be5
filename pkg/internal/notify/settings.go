package notify

import (
	"maps"
	"slices"

	"github.com/modald/modald/pkg/internal/text"
)

// Settings list the receivers. A receiver's name is that of its queue in the outbox, and stands in logs and metrics.
type Settings struct {
	// Alertmanagers holds base URLs, by name.
	Alertmanagers map[string]text.Secret
	Webhooks      map[string]Webhook
	// Structures are the ids of those that are watched.
	Structures []string
}

// Webhook is a URL to which alerts are posted.
type Webhook struct {
	// Token is sent as a bearer token.
	URL, Token text.Secret
	Headers    map[string]text.Secret
}

// Receivers returns the names of the receivers.
func (s Settings) Receivers() []string {
	return slices.Sorted(maps.Keys(s.receivers(subject{})))
}

func (s Settings) receivers(nats subject) map[string]receiver {
	receivers := map[string]receiver{"nats": nats}
	for name, base := range s.Alertmanagers {
		receivers[name] = newAlertmanager(base)
	}
	for name, hook := range s.Webhooks {
		receivers[name] = newWebhook(hook)
	}
	return receivers
}
