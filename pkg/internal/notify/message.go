package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// message is the JSON that NATS and webhooks get.
type message struct {
	// ID is the same for an alert's firing and its resolution, and for any repeat of them.
	ID            string `json:"id"`
	Status        string `json:"status"`
	Structure     string `json:"structure"`
	StructureName string `json:"structure_name,omitempty"`
	// Alert has the name that its mode had when it fired, and RenamedTo any name that the mode has got since.
	alert.Alert
	RenamedTo string `json:"renamed_to,omitempty"`
	URL       string `json:"url,omitempty"`
	// Text is the whole news in one line.
	Text string `json:"text"`
}

func newMessage(site Site, n alert.Notification) message {
	m := message{
		ID: n.Alert.ID(n.Structure), Status: "firing", Structure: n.Structure, StructureName: site.Names[n.Structure],
		Alert: n.Alert, URL: site.link(n),
	}
	if m.FiredAs != "" {
		m.Mode, m.RenamedTo, m.FiredAs = m.FiredAs, m.Mode, ""
	}
	news := m.Summary
	if m.End != nil {
		m.Status, news = "resolved", m.Resolution
	}
	m.Text = fmt.Sprintf("[%s] %s, %s (%s): %s", strings.ToUpper(m.Status), site.name(n.Structure), alertName(n.Alert), m.Severity, news)
	m.Text = strings.TrimSpace(strings.TrimSuffix(m.Text, ": ") + " " + m.URL)
	return m
}

// alertName is the rule with its mode or channel, such as "frequency-drop mode-2 (now torsion)".
func alertName(a alert.Alert) string {
	name := strings.Join(strings.Fields(a.Rule+" "+cmp.Or(a.FiredAs, a.Mode)+" "+a.Channel), " ")
	if a.FiredAs != "" {
		name += " (now " + a.Mode + ")"
	}
	return name
}

// program is a receiver that gets each notification as a message of its own.
type program struct {
	site Site
	send func(context.Context, message) error
}

func (p program) pack(queue []entry) []parcel {
	parcels := make([]parcel, len(queue))
	for i, e := range queue {
		parcels[i] = parcel{
			lane: strconv.FormatInt(e.AlertID, 10), news: []entry{e}, settlement: alert.Settlement{Done: idsOf(e)},
			send: func(ctx context.Context) error { return p.send(ctx, newMessage(p.site, e.Notification)) },
		}
	}
	return parcels
}

// newSubject publishes on modald.alerts.<structure>.
func newSubject(site Site, publish Publish) program {
	return program{site, func(ctx context.Context, m message) error {
		data, err := json.Marshal(m)
		if err != nil {
			return fmt.Errorf("%w: %w", errRejected, err)
		}
		return publish(ctx, "modald.alerts."+m.Structure, data)
	}}
}

func newWebhook(site Site, settings Webhook) program {
	return program{site, func(ctx context.Context, m message) error {
		headers := http.Header{}
		for name, value := range settings.Headers {
			headers.Set(name, value.Reveal())
		}
		if settings.Token != "" {
			headers.Set("Authorization", "Bearer "+settings.Token.Reveal())
		}
		headers.Set("Idempotency-Key", m.ID+"-"+m.Status)
		answer, err := post(ctx, settings.URL, headers, m)
		if answer.status == http.StatusBadRequest || answer.status == http.StatusNotFound {
			err = fmt.Errorf("%w (if this is a chat service, list it under notify.services)", err)
		}
		return err
	}}
}
