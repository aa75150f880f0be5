package web

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/text"
)

// The tabs of a structure, as the ends of their addresses.
const (
	overviewTab = ""
	shakingTab  = "/shaking"
	spectraTab  = "/spectra"
	gatewaysTab = "/gateways"
	// alertTab is none of those shown.
	alertTab = "/alerts"
)

// header heads each of a structure's pages.
type header struct {
	summary
	// Root is the address of the start page, and Base that of the structure's own.
	Root, Base string
	// Alone tells whether it is the only structure, so that there is no fleet to go back to.
	Alone bool
	Tabs  []link
	// Firing names the rules that are, on all tabs but the overview, which has the alerts themselves.
	Firing string
	// Operable tells whether the settings have operators, without whom the pages have no forms.
	Operable bool
}

// frame begins a page under one of the structure's tabs, which hand the chosen period on to each other.
func (s *site) frame(subject *subject, tab string) view {
	h := &header{summary: subject.summary, Root: subject.root, Base: subject.base, Alone: len(s.Settings().Structures) == 1}
	h.Operable = len(s.Settings().HTTP.Operators) > 0
	if tab != overviewTab {
		h.Firing = rules(subject.Alerts)
	}
	period := url.Values{"range": subject.query["range"], "until": subject.query["until"]}.Encode()
	if period != "" {
		period = "?" + period
	}
	for _, t := range [][2]string{{overviewTab, "Overview"}, {shakingTab, "Levels and shocks"}, {spectraTab, "Spectra"}, {gatewaysTab, "Gateways"}} {
		h.Tabs = append(h.Tabs, link{Label: t[1], Href: h.Base + t[0] + period, Current: t[0] == tab})
	}
	return view{Title: fmt.Sprintf("%s: %s", h.Title(), h.Badge().Label), Header: h}
}

// Title is what people call the structure.
func (s summary) Title() string { return cmp.Or(s.Name, s.ID) }

func (s *subject) facts() [][2]string {
	facts := s.setUp()
	if s.LatestWindowEnd != nil {
		upTo := when(*s.LatestWindowEnd)
		if s.lag > 0 {
			upTo += fmt.Sprintf(" (%s ago)", roughly(s.lag))
		}
		facts = slices.Insert(facts, 0, [2]string{"Data up to", upTo})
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

// setUp says how the structure is watched.
func (s *subject) setUp() [][2]string {
	c := s.structure
	windows := config.FormatDuration(c.Window)
	if c.Hop != c.Window {
		windows += ", every " + config.FormatDuration(c.Hop)
	}
	facts := [][2]string{{"Windows", windows}}
	if len(c.Channels) > 0 {
		facts = slices.Insert(facts, 0, [2]string{"Sensors", fmt.Sprintf("%s at %g Hz", text.Count(len(c.Channels), "channel"), c.RateHz)})
	}
	if s.Learning.Done {
		facts = append(facts, [2]string{"Baseline", fmt.Sprintf("%s since %s", text.Count(s.Learning.Windows, "window"), date(s.Learning.Since))})
	}
	return facts
}
