package web

import (
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// fleetPageSize keeps the page light for a fleet of thousands. Whatever needs attention comes first.
const fleetPageSize = 100

// fleetView is what fleet.html shows.
type fleetView struct {
	Total             int
	Tallies           []tally
	Search            string
	State             state
	Rows              []fleetRow
	From, To, Matches int
	Previous, Next    string
}

// tally counts the structures in one state, and links to them.
type tally struct {
	link
	State state
	Count int
}

type fleetRow struct {
	summary
	// Shift is the largest of a watched mode from its baseline.
	Shift string
}

// link leads to the same page with other parameters.
type link struct {
	Label, Href string
	Current     bool
}

// with returns a link to the same page with one parameter changed, or removed if value is empty.
func with(query url.Values, name, value string) string {
	query = maps.Clone(query)
	if query.Set(name, value); value == "" {
		query.Del(name)
	}
	return "?" + query.Encode()
}

// homePage shows the fleet or, if there is only one structure, that one.
func (s *site) homePage(r *http.Request) (view, error) {
	if structures := s.Settings().Structures; len(structures) == 1 {
		r.SetPathValue("id", structures[0].ID)
		return about(s, s.structurePage)(r)
	}
	query := r.URL.Query()
	page := 1
	if given := query.Get("page"); given != "" {
		var err error
		if page, err = strconv.Atoi(given); err != nil || page < 1 {
			return view{}, badParameter("page", given, "a number from 1 up")
		}
	}
	f := &fleetView{Search: strings.TrimSpace(query.Get("search")), State: state(query.Get("state"))}
	if f.State != "" && !slices.Contains(states(), f.State) {
		return view{}, badParameter("state", string(f.State), "alert, blind, waiting, learning or normal")
	}
	all, err := s.summaries(r.Context())
	if err != nil {
		return view{}, err
	}
	query.Del("page")
	f.count(all, query)
	f.list(all, query, page)
	title := "Structures"
	if alerts := f.Tallies[0].Count; alerts > 0 {
		title = fmt.Sprintf("(%d) %s", alerts, title)
	}
	return view{Title: title, Fleet: f}, nil
}

func (f *fleetView) count(all []summary, query url.Values) {
	f.Total = len(all)
	for _, st := range states() {
		t := tally{State: st, link: link{Label: st.Label(), Href: with(query, "state", string(st)), Current: st == f.State}}
		if t.Current {
			t.Href = with(query, "state", "")
		}
		for _, s := range all {
			if s.State == st {
				t.Count++
			}
		}
		f.Tallies = append(f.Tallies, t)
	}
}

func (f *fleetView) list(all []summary, query url.Values, page int) {
	matches := slices.DeleteFunc(all, func(s summary) bool {
		return f.State != "" && s.State != f.State || !strings.Contains(strings.ToLower(s.ID+"\n"+s.Name), strings.ToLower(f.Search))
	})
	page = min(page, max(0, len(matches)-1)/fleetPageSize+1) // the list may have shrunk since the link was made
	f.From, f.To, f.Matches = (page-1)*fleetPageSize+1, min(page*fleetPageSize, len(matches)), len(matches)
	for _, s := range matches[f.From-1 : f.To] {
		row, largest := fleetRow{summary: s}, -1.0
		for _, m := range s.glance.Status.Modes {
			if m.Watched && !m.Ignored && math.Abs(m.ShiftPercent) > largest {
				largest, row.Shift = math.Abs(m.ShiftPercent), signed(m.ShiftPercent, 2)+"%"
			}
		}
		f.Rows = append(f.Rows, row)
	}
	if page > 1 {
		f.Previous = with(query, "page", strconv.Itoa(page-1))
	}
	if f.To < f.Matches {
		f.Next = with(query, "page", strconv.Itoa(page+1))
	}
}

// signed writes a number with its sign, and a true minus.
func signed(v float64, decimals int) string {
	return strings.Replace(fmt.Sprintf("%+.*f", decimals, v), "-", "−", 1)
}
