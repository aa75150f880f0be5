package web

import (
	"cmp"
	"maps"
	"math"
	"net/url"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
)

const (
	day = 24 * time.Hour
	// maxWindows bounds what one request reads, however long its range: about one for each pixel of a chart.
	maxWindows = 750
	// maxListed bounds a list of alerts or shocks.
	maxListed = 200

	defaultRange = "30d"
	wholeRange   = "all"
	longestRange = 100 * 365 * day
)

// endOfTime is about the latest that both databases hold.
var endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// period is the stretch of sample time that a request asks for. A step is a hop, or as many as share
// about one pixel of a chart.
type period struct {
	// from is asked, or the start of the first window if that is later.
	asked, from, to time.Time
	step, hop       time.Duration
	// name is the range as it was asked for, and length what that means.
	name   string
	length time.Duration
	// closed says that nothing after to belongs to the period, even if no window does either.
	closed bool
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
	if p.to, err = timeParameter(query, "until", p.to); err != nil {
		return p, err
	}
	p.asked = p.to.Add(-p.length)
	p.from = p.asked
	if g.FirstStart.After(p.from) && g.FirstStart.Before(p.to) {
		p.from = g.FirstStart
	}
	p.divide(hop)
	return p, nil
}

// timeParameter reads a time, or returns absent if the parameter is not given.
func timeParameter(query url.Values, name string, absent time.Time) (time.Time, error) {
	given := query.Get(name)
	if given == "" {
		return absent, nil
	}
	// A + that was not escaped arrives as a space.
	t, err := time.Parse(time.RFC3339, strings.Replace(given, " ", "+", 1))
	if err != nil || t.Year() < 1970 || !t.Before(endOfTime) {
		return t, badParameter(name, given, "a time such as 2026-06-01T12:00:00Z")
	}
	return t.UTC(), nil
}

// chart returns an empty chart over the period.
func (p period) chart(title, unit string, heightPx int) figure.Chart {
	return figure.Chart{
		Title: title + " over time", HeightPx: heightPx,
		X: figure.Axis{Time: true, Min: figure.Seconds(p.from), Max: figure.Seconds(p.to)}, Y: figure.Axis{Label: unit},
	}
}

// stepMiddle is the middle of the step that holds a time, all in seconds.
func stepMiddle(at, step float64) float64 { return (math.Floor(at/step) + 0.5) * step }

// divide chooses the step.
func (p *period) divide(hop time.Duration) {
	p.hop, p.step = hop, hop*(p.to.Sub(p.from)/hop/maxWindows+1)
	if p.thinned() && p.step%(day/2) == 0 {
		p.step += hop // or the last windows of all steps would be of the same time of day
	}
}

func (p period) thinned() bool { return p.step > p.hop }

// periodControls are the links that choose another period.
type periodControls struct {
	Ranges                        []link
	Earlier, Later, Latest, Wider string
	Span                          string
	// Unread is the time before which a long period has not yet been read in full, or zero.
	Unread time.Time
}

func (p period) controls(query url.Values, g store.Glance) periodControls {
	c := periodControls{Span: when(p.from) + " to " + when(p.to)}
	for _, r := range [][2]string{{"24h", "Day"}, {"7d", "Week"}, {defaultRange, "Month"}, {"1y", "Year"}} {
		c.Ranges = append(c.Ranges, link{Label: r[1], Href: with(query, "range", r[0]), Current: p.name == r[0]})
	}
	whole := maps.Clone(query)
	whole.Del("until")
	c.Ranges = append(c.Ranges, link{Label: "All", Href: with(whole, "range", wholeRange), Current: p.name == wholeRange})
	if p.from.After(g.FirstStart) {
		c.Earlier = with(query, "until", p.from.Format(time.RFC3339))
	}
	if p.from.After(g.FirstStart) || p.to.Before(g.LatestEnd) {
		c.Wider = "?" + around(whole, p.from, p.to, p.to.Sub(p.from), g).Encode()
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

// around returns the parameters of the period that has a margin on each side of another, as far as there are windows.
func around(query url.Values, from, to time.Time, margin time.Duration, g store.Glance) url.Values {
	query = maps.Clone(query)
	margin = min(margin, longestRange/3)
	if to = to.Add(margin); to.Before(g.LatestEnd) {
		query.Set("until", to.UTC().Format(time.RFC3339))
	} else {
		to = g.LatestEnd
	}
	length := min(max(to.Sub(from.Add(-margin)).Round(time.Second), time.Second), longestRange)
	query.Set("range", config.FormatDuration(length))
	return query
}
