package notify

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// message is the JSON that NATS and webhooks get.
type message struct {
	// ID is the same for an alert's firing and its resolution, and for any repeat of them.
	ID        string `json:"id"`
	Status    string `json:"status"`
	Structure string `json:"structure"`
	alert.Alert
	// Text is the whole news in one line, under the name that chat services look for.
	Text string `json:"text"`
}

func newMessage(n alert.Notification) message {
	m := message{ID: n.Alert.ID(n.Structure), Status: "firing", Structure: n.Structure, Alert: n.Alert}
	news := n.Alert.Summary
	if n.Alert.End != nil {
		m.Status, news = "resolved", n.Alert.Resolution
	}
	rule := strings.Join(strings.Fields(n.Alert.Rule+" "+n.Alert.Mode+" "+n.Alert.Channel), " ")
	m.Text = strings.TrimSuffix(fmt.Sprintf("[%s] %s, %s (%s): %s", strings.ToUpper(m.Status), n.Structure, rule, n.Alert.Severity, news), ": ")
	return m
}

// subject publishes on modald.alerts.<structure>.
type subject struct {
	publish func(ctx context.Context, subject string, data []byte) error
}

func (s subject) send(ctx context.Context, n alert.Notification) ([]int64, error) {
	data, err := json.Marshal(newMessage(n))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errRejected, err)
	}
	return []int64{n.ID}, s.publish(ctx, "modald.alerts."+n.Structure, data)
}
