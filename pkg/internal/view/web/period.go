package web

import (
	"cmp"
	"fmt"
	"net/url"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/store"
)

const (
	day = 24 * time.Hour
	// maxWindows bounds what one request reads, however long its range: about one for each pixel of a chart.
	maxWindows = 750
	// maxAlerts bounds a list of alerts.
	maxAlerts = 200

	defaultRange = "30d"
	wholeRange   = "all"
	// lastYear is the end of time for both databases.
	lastYear     = 9999
	longestRange = 100 * 365 * day
)

// period is the stretch of sample time that a request asks for. Of the windows that start in it, the last
// in each step is read.
type period struct {
	from, to time.Time
	step     time.Duration
	// name is the range as it was asked for, and length what that means.
	name   string
	length time.Duration
}

// parsePeriod reads the parameters range and until. A period ends with the latest window, not with the wall
// clock, so that replayed history shows; and it begins no earlier than the first.
func parsePeriod(query url.Values, hop time.Duration, g store.Glance, now time.Time) (period, error) {
	p := period{to: cmp.Or(g.LatestEnd, now.UTC().Truncate(time.Second)), name: cmp.Or(query.Get("range"), defaultRange), length: longestRange}
	var err error
	if p.name != wholeRange {
		if p.length, err = config.ParseDuration(p.name); err != nil || p.length < time.Second || p.length > longestRange {
			return p, badParameter("range", p.name, "all, or a length of time up to 100y such as 24h or 30d")
		}
	}
	if until := query.Get("until"); until != "" {
		if p.to, err = time.Parse(time.RFC3339, until); err != nil || p.to.Year() < 1970 || p.to.Year() >= lastYear {
			return p, badParameter("until", until, "a time such as 2026-06-01T12:00:00Z")
		}
		p.to = p.to.UTC()
	}
	p.from = p.to.Add(-p.length)
	if g.FirstStart.After(p.from) && g.FirstStart.Before(p.to) {
		p.from = g.FirstStart
	}
	p.step = hop * (p.to.Sub(p.from)/hop/maxWindows + 1)
	if p.step > hop && p.step%(day/2) == 0 {
		p.step += hop // or every window shown would be of the same time of day
	}
	return p, nil
}

// periodControls are the links that choose another period.
type periodControls struct {
	Ranges                 []link
	Earlier, Later, Latest string
}

func (p period) controls(query url.Values, g store.Glance) periodControls {
	var c periodControls
	for _, r := range [][2]string{{"24h", "Day"}, {"7d", "Week"}, {defaultRange, "Month"}, {"1y", "Year"}} {
		c.Ranges = append(c.Ranges, link{Label: r[1], Href: with(query, "range", r[0]), Current: p.name == r[0]})
	}
	whole := url.Values{"show": query["show"], "against": query["against"]}
	c.Ranges = append(c.Ranges, link{Label: "All", Href: with(whole, "range", wholeRange), Current: p.name == wholeRange})
	if p.from.After(g.FirstStart) {
		c.Earlier = with(query, "until", p.from.Format(time.RFC3339))
	}
	if query.Get("until") != "" {
		c.Latest = with(query, "until", "")
		c.Later = c.Latest
		if later := p.to.Add(p.length); later.Before(g.LatestEnd) {
			c.Later = with(query, "until", later.Format(time.RFC3339))
		}
	}
	return c
}

func (p period) describe(hop time.Duration) string {
	s := when(p.from) + " to " + when(p.to)
	if p.step > hop {
		s += fmt.Sprintf(", showing one window in %d", p.step/hop)
	}
	return s
}
