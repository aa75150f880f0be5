package web

import (
	"cmp"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// structureView is what structure.html shows.
type structureView struct {
	summary
	// Alone tells whether it is the only structure, so that there is no fleet to go back to.
	Alone     bool
	Facts     [][2]string
	Unlearned string
	Firing    [][]alert.Alert
	Modes     []modeRow
	History   historyView
	Latest    *latestView
	Health    healthView
	// Past lists the alerts of the period, and MorePast tells whether some were left out.
	Past     []pastAlert
	MorePast bool
}

type historyView struct {
	periodControls
	Signals, Environment []link
	Note, Against        string
	Rows                 []panel
	Keys                 template.HTML
}

type healthView struct {
	health
	Hops   int
	Strips [][]stretch
}

type pastAlert struct {
	alert.Alert
	// Href shows the time around the alert.
	Href, Lasted string
}

// stored is what the page reads beyond the subject.
type stored struct {
	windows, recent []store.ShownWindow
	alerts          []alert.Alert
	moreAlerts      bool
	fit             *store.Fit
}

func (s *subject) load(r *http.Request) (d stored, err error) {
	if d.windows, err = s.windows(r.Context()); err != nil {
		return d, err
	}
	if d.recent, err = s.recentWindows(r.Context()); err != nil {
		return d, err
	}
	if d.alerts, d.moreAlerts, err = s.alerts(r.Context()); err != nil {
		return d, err
	}
	d.fit, err = s.store.LatestFit(r.Context(), s.ID)
	return d, err
}

func (s *site) structurePage(r *http.Request, id string) (view, error) {
	subject, err := s.subject(r, id)
	if err != nil {
		return view{}, err
	}
	data, err := subject.load(r)
	if err != nil {
		return view{}, err
	}
	status := subject.glance.Status
	v := &structureView{
		summary: subject.summary, Alone: len(s.structures()) == 1, Facts: subject.facts(), Unlearned: status.Unlearned,
		Firing: byRule(subject.Alerts), Modes: modeRows(status, data.recent), Latest: showLatest(status, data.fit), MorePast: data.moreAlerts,
		Health: healthView{health: assess(subject.structure, data.recent), Hops: healthHops},
	}
	if v.History, err = subject.history(r.URL.Query(), data); err != nil {
		return view{}, err
	}
	for _, c := range v.Health.Channels {
		v.Health.Strips = append(v.Health.Strips, c.strip(data.recent, subject.structure.Hop))
	}
	for _, a := range data.alerts {
		v.Past = append(v.Past, subject.past(a, r.URL.Query()))
	}
	return view{Title: fmt.Sprintf("%s: %s", id, v.State.Label()), Structure: v}, nil
}

// byRule groups alerts, since damage or a fault tends to fire one rule for several modes or channels.
func byRule(alerts []alert.Alert) (groups [][]alert.Alert) {
	for _, a := range alerts {
		i := slices.IndexFunc(groups, func(group []alert.Alert) bool { return group[0].Rule == a.Rule })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], a)
	}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b alert.Alert) int { return a.Start.Compare(b.Start) })
	}
	return groups
}

func (s *subject) facts() [][2]string {
	c := s.structure
	windows := config.FormatDuration(c.Window)
	if c.Hop != c.Window {
		windows += ", every " + config.FormatDuration(c.Hop)
	}
	facts := [][2]string{{"Sensors", fmt.Sprintf("%s at %g Hz", text.Count(len(c.Channels), "channel"), c.RateHz)}, {"Windows", windows}}
	if s.LatestWindowEnd != nil {
		latest := when(*s.LatestWindowEnd)
		if s.lag > 0 {
			latest += fmt.Sprintf(" (%s ago)", roughly(s.lag))
		}
		facts = slices.Insert(facts, 0, [2]string{"Data up to", latest})
	}
	if s.Learning.Done {
		facts = append(facts, [2]string{"Baseline", fmt.Sprintf("%s since %s", text.Count(s.Learning.Windows, "window"), s.Learning.Since.UTC().Format("2 Jan 2006"))})
	}
	for _, condition := range s.glance.Status.Conditions {
		value := "no reading"
		if condition.Latest != nil {
			value = short(*condition.Latest)
		}
		if condition.Max > condition.Min {
			value += fmt.Sprintf(" (learned %s to %s)", short(condition.Min), short(condition.Max))
		}
		facts = append(facts, [2]string{condition.Channel, value})
	}
	return facts
}

func (s *subject) history(query url.Values, data stored) (historyView, error) {
	h := historyView{periodControls: s.period.controls(query, s.glance), Note: s.period.describe(s.structure.Hop)}
	t := trends{period: s.period, windows: data.windows, alerts: data.alerts}
	show := cmp.Or(query.Get("show"), signals()[0].name)
	for _, candidate := range signals() {
		h.Signals = append(h.Signals, link{candidate.label, with(query, "show", candidate.name), candidate.name == show})
		if candidate.name == show {
			t.signal = candidate
		}
	}
	if t.signal.name == "" {
		return h, badParameter("show", show, "frequency, shift or damping")
	}
	for _, channel := range s.structure.Environment {
		t.against = cmp.Or(query.Get("against"), s.structure.Environment[0])
		h.Environment = append(h.Environment, link{channel, with(query, "against", channel), channel == t.against})
	}
	if against := query.Get("against"); against != "" && !slices.Contains(s.structure.Environment, against) {
		return h, badParameter("against", against, "one of the structure's environment channels")
	}
	h.Against, h.Rows, h.Keys = t.against, t.rows(s.glance.Status.Modes), figure.Legend(t.keys())
	return h, nil
}

// past links an alert to a period in which it fills the middle third.
func (s *subject) past(a alert.Alert, query url.Values) pastAlert {
	const fewestHops = 24
	p, end := pastAlert{Alert: a}, s.glance.LatestEnd
	if a.End != nil {
		end, p.Lasted = *a.End, roughly(a.End.Sub(a.Start))
	}
	margin := max(end.Sub(a.Start), fewestHops*s.structure.Hop).Round(time.Second)
	around := url.Values{"show": query["show"], "against": query["against"]}
	if until := end.Add(margin); until.Before(s.glance.LatestEnd) {
		around.Set("until", until.UTC().Format(time.RFC3339))
	}
	p.Href = with(around, "range", config.FormatDuration(3*margin)) + "#history"
	return p
}
