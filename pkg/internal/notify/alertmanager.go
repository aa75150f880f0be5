package notify

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

// validity is how long Alertmanager holds an alert that it hears no more of. It covers a weekend: the outbox
// brings every real resolution, and a daemon that is down must not pass for a bridge that has recovered.
const validity = 3 * 24 * time.Hour

// alertmanager posts to one instance.
type alertmanager struct {
	site           Site
	alerts, status text.Secret
	// ahead is how far its clock is ahead of ours, rounded down, or nil until it has told us.
	ahead atomic.Pointer[time.Duration]
}

// posting is an alert in Alertmanager's API. Its labels are its identity, so values go in annotations.
type posting struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL,omitempty"`
}

func newAlertmanager(site Site, base text.Secret) *alertmanager {
	// The settings have checked the URL.
	alerts, _ := url.JoinPath(base.Reveal(), "api/v2/alerts")
	status, _ := url.JoinPath(base.Reveal(), "api/v2/status")
	return &alertmanager{site: site, alerts: text.Secret(alerts), status: text.Secret(status)}
}

// pack makes one parcel of each alert. The firing stays in the outbox, since the resolution needs to know when
// it was delivered. Alerts with the same labels share a lane, as Alertmanager cannot tell them apart.
func (a *alertmanager) pack(queue []entry) []parcel {
	var parcels []parcel
	for _, entries := range groupBy(queue, func(e entry) int64 { return e.AlertID }) {
		first, last := entries[0], entries[len(entries)-1]
		p := parcel{
			lane: fmt.Sprintf("%q", labels(last.Notification)), news: slices.DeleteFunc(slices.Clone(entries), entry.kept),
			settlement: alert.Settlement{Done: idsOf(entries...)},
		}
		switch {
		case last.resolved():
			p.send = func(ctx context.Context) error { return a.resolve(ctx, first, last.Notification) }
		case !last.kept():
			p.send = func(ctx context.Context) error { return a.show(ctx, last.Notification, validity) }
			p.settlement = alert.Settlement{Keep: map[int64]int64{last.ID: last.AlertID}}
		case !last.Over:
			continue
		}
		parcels = append(parcels, p)
	}
	return parcels
}

// resolve ends an alert, but not before Alertmanager has had time to notify of it: until then a resolution would
// erase it unannounced. First is the alert's earliest entry in the outbox.
func (a *alertmanager) resolve(ctx context.Context, first entry, n alert.Notification) error {
	var remaining time.Duration
	if first.kept() {
		remaining = a.showing(ctx) - time.Since(first.KeptAt)
	} else if !first.resolved() {
		remaining = a.showing(ctx)
	}
	if err := a.readClock(ctx); err != nil {
		return err
	}
	over := a.posting(n, 0)
	if remaining <= 0 {
		return a.post(ctx, []posting{over})
	}
	// Only a resolution can bring forward an end that Alertmanager has been given. This one starts now, since
	// Alertmanager would pass on an old alert at once.
	over.StartsAt = over.EndsAt
	if err := a.post(ctx, []posting{over}); err != nil {
		return err
	}
	return a.show(ctx, n, remaining)
}

// show posts an alert that ends after lasting.
func (a *alertmanager) show(ctx context.Context, n alert.Notification, lasting time.Duration) error {
	if err := a.readClock(ctx); err != nil {
		return err
	}
	return a.post(ctx, []posting{a.posting(n, lasting)})
}

func (a *alertmanager) readClock(ctx context.Context) error {
	if a.ahead.Load() != nil {
		return nil
	}
	return a.post(ctx, []posting{})
}

func (a *alertmanager) remind(ctx context.Context, firing []alert.Notification) error {
	postings := []posting{}
	for _, n := range firing {
		if _, watched := a.site.Names[n.Structure]; watched {
			postings = append(postings, a.posting(n, validity))
		}
	}
	return a.post(ctx, postings)
}

// post also reads Alertmanager's clock, by which it decides whether an alert has ended.
func (a *alertmanager) post(ctx context.Context, postings []posting) error {
	answer, err := post(ctx, a.alerts, nil, postings)
	if date, dateErr := http.ParseTime(answer.headers.Get("Date")); dateErr == nil {
		a.ahead.Store(new(time.Until(date)))
	} else if err == nil {
		a.ahead.Store(new(time.Duration))
	}
	return err
}

// posting ends after lasting, by the wall clock. Sample time may lie years back, and an end in the past
// notifies nobody.
func (a *alertmanager) posting(n alert.Notification, lasting time.Duration) posting {
	now := time.Now().Add(*cmp.Or(a.ahead.Load(), new(time.Duration))).UTC()
	p := posting{
		Labels: labels(n),
		Annotations: withoutEmpty(map[string]string{
			"summary": n.Alert.Summary, "started_at": n.Alert.Start.Format(time.RFC3339), "resolution": n.Alert.Resolution,
			"structure_name": a.site.Names[n.Structure],
		}),
		StartsAt: n.Alert.Start, EndsAt: now.Add(lasting), GeneratorURL: a.site.link(n),
	}
	if n.Alert.FiredAs != "" {
		p.Annotations["renamed_to"] = n.Alert.Mode
	}
	if p.StartsAt.After(now) {
		p.StartsAt = now
	}
	return p
}

func labels(n alert.Notification) map[string]string {
	all := map[string]string{}
	maps.Copy(all, n.Alert.Labels)
	maps.Copy(all, map[string]string{
		"alertname": n.Alert.Rule, "structure": n.Structure, "mode": cmp.Or(n.Alert.FiredAs, n.Alert.Mode), "channel": n.Alert.Channel,
		"kind": string(n.Alert.Kind), "severity": n.Alert.Severity,
	})
	return withoutEmpty(all)
}

func withoutEmpty(set map[string]string) map[string]string {
	maps.DeleteFunc(set, func(_, value string) bool { return value == "" })
	return set
}
