package notify

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// validity is how long Alertmanager holds an alert that it hears no more of. It covers a weekend: the outbox
	// brings every real resolution, and a daemon that is down must not pass for a bridge that has recovered.
	validity = 3 * 24 * time.Hour
	// showing is how long Alertmanager holds an alert that was over before it could be delivered. That covers
	// its default group_interval and group_wait, within which a resolution would erase the alert unannounced.
	showing = 6 * time.Minute
)

// alertmanager posts to one instance.
type alertmanager struct {
	url text.Secret
	// ahead is how far its clock is ahead of ours, rounded down, and known whether it has told us yet.
	ahead time.Duration
	known bool
}

// posting is an alert in Alertmanager's API. Its labels are its identity, so values go in annotations.
type posting struct {
	Labels      map[string]string `json:"labels"`
	Annotations map[string]string `json:"annotations"`
	StartsAt    time.Time         `json:"startsAt"`
	EndsAt      time.Time         `json:"endsAt"`
}

func newAlertmanager(base text.Secret) *alertmanager {
	// The settings have checked the URL.
	address, _ := url.JoinPath(base.Reveal(), "api/v2/alerts")
	return &alertmanager{url: text.Secret(address)}
}

func (a *alertmanager) send(ctx context.Context, n alert.Notification) ([]int64, error) {
	if !a.known {
		if err := a.post(ctx, []posting{}); err != nil {
			return nil, err
		}
	}
	ids, lasting := []int64{n.ID}, validity
	if n.Alert.End != nil {
		lasting = 0
	} else if n.ResolutionID != 0 {
		ids, lasting = append(ids, n.ResolutionID), showing
		// An earlier try or a reminder may have got through, and only a resolution can bring that end forward.
		over := a.posting(n, 0)
		over.StartsAt = over.EndsAt
		if err := a.post(ctx, []posting{over}); err != nil {
			return nil, err
		}
	}
	return ids, a.post(ctx, []posting{a.posting(n, lasting)})
}

func (a *alertmanager) remind(ctx context.Context, firing []alert.Notification) error {
	postings := make([]posting, len(firing))
	for i, n := range firing {
		postings[i] = a.posting(n, validity)
	}
	return a.post(ctx, postings)
}

// post also reads Alertmanager's clock, by which it decides whether an alert has ended.
func (a *alertmanager) post(ctx context.Context, postings []posting) error {
	headers, err := post(ctx, a.url, nil, postings)
	if date, dateErr := http.ParseTime(headers.Get("Date")); dateErr == nil {
		a.ahead = time.Until(date)
	}
	a.known = a.known || err == nil
	return err
}

// posting ends after lasting, by the wall clock. Sample time may lie years back, and an end in the past
// notifies nobody.
func (a *alertmanager) posting(n alert.Notification, lasting time.Duration) posting {
	now := time.Now().Add(a.ahead).UTC()
	p := posting{
		Labels: map[string]string{},
		Annotations: map[string]string{
			"summary": n.Alert.Summary, "started_at": n.Alert.Start.Format(time.RFC3339), "resolution": n.Alert.Resolution,
		},
		StartsAt: n.Alert.Start, EndsAt: now.Add(lasting),
	}
	if p.StartsAt.After(now) {
		p.StartsAt = now
	}
	maps.Copy(p.Labels, n.Alert.Labels)
	maps.Copy(p.Labels, map[string]string{
		"alertname": n.Alert.Rule, "structure": n.Structure, "mode": n.Alert.Mode, "channel": n.Alert.Channel,
		"kind": string(n.Alert.Kind), "severity": n.Alert.Severity,
	})
	for _, set := range []map[string]string{p.Labels, p.Annotations} {
		maps.DeleteFunc(set, func(_, value string) bool { return value == "" })
	}
	return p
}
