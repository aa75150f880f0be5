package notify

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/prometheus/common/model"
	"go.yaml.in/yaml/v4"
)

// Alertmanager's own defaults.
const (
	defaultGroupWait     = 30 * time.Second
	defaultGroupInterval = 5 * time.Minute
)

// route is what matters here of a route in Alertmanager's settings.
type route struct {
	GroupWait     string  `yaml:"group_wait"`
	GroupInterval string  `yaml:"group_interval"`
	Routes        []route `yaml:"routes"`
}

// showing is how long an alert must fire for this Alertmanager to notify of it, whichever route it takes. If
// Alertmanager does not tell its settings, the defaults are assumed.
func (a *alertmanager) showing(ctx context.Context) time.Duration {
	var status struct{ Config struct{ Original string } }
	var settings struct{ Route route }
	if answer, err := exchange(ctx, http.MethodGet, a.status, nil, nil); err == nil && json.Unmarshal(answer.body, &status) == nil {
		_ = yaml.Unmarshal([]byte(status.Config.Original), &settings)
	}
	delay := settings.Route.longestDelay(defaultGroupWait, defaultGroupInterval)
	// A fifth more allows for a busy Alertmanager, and two seconds for the rounding of its clock.
	return delay + delay/5 + 2*time.Second
}

// longestDelay takes the values that the route inherits. A new group waits for group_wait, and news of an
// existing one for up to group_interval.
func (r route) longestDelay(wait, interval time.Duration) time.Duration {
	if own, err := model.ParseDuration(r.GroupWait); err == nil {
		wait = time.Duration(own)
	}
	if own, err := model.ParseDuration(r.GroupInterval); err == nil {
		interval = time.Duration(own)
	}
	longest := max(wait, interval)
	for _, child := range r.Routes {
		longest = max(longest, child.longestDelay(wait, interval))
	}
	return longest
}
