package web

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
)

// quietLimit is the least time after which a gateway is called silent. One that sends now and then gets a hop more.
const quietLimit = 3 * time.Minute

// gatewaysView is what gateways.html shows: what arrives, before any window is complete and after.
type gatewaysView struct {
	Gateways []gatewayRow
	// Unheard names the channels of the settings that no gateway sends.
	Unheard string
	// Inbox is nil unless the structure has one.
	Inbox  *store.InboxTotal
	Traces []traceRow
}

type gatewayRow struct {
	gateway.Status
	Badge badge
	Facts [][2]string
	// Strangers are the names that match no channel, each with the one that was probably meant.
	Strangers [][2]string
}

func (s *site) gatewaysPage(r *http.Request, subject *subject) (page view, err error) {
	page = s.frame(subject, gatewaysTab)
	page.Gateways, err = s.commissioning(r.Context(), subject)
	return page, err
}

func (s *site) commissioning(ctx context.Context, subject *subject) (*gatewaysView, error) {
	s.askForTraces(ctx, subject.ID)
	c := subject.structure
	v, unheard := &gatewaysView{}, slices.Concat(c.Channels, c.Environment)
	for _, g := range subject.gateways {
		unheard = slices.DeleteFunc(unheard, func(name string) bool { return slices.Contains(g.Channels, name) })
	}
	for _, g := range subject.gateways {
		row := gatewayRow{Status: g, Badge: badge{string(sound), "Sending"}, Facts: gatewayFacts(g, c.RateHz, s.now())}
		switch {
		case s.now().Sub(g.LastMessage) > quietLimit+c.Hop:
			row.Badge = badge{string(blind), "Silent"}
		case g.Problem != "":
			row.Badge = badge{string(blind), "Trouble"}
		}
		for _, name := range g.Unknown {
			row.Strangers = append(row.Strangers, [2]string{name, text.Nearest(name, unheard)})
		}
		v.Gateways = append(v.Gateways, row)
	}
	if len(unheard) > 0 && len(v.Gateways) > 0 {
		v.Unheard = text.List(unheard)
	}
	if c.Inbox != "" {
		total, err := s.store.InboxTotal(ctx, subject.ID)
		if err != nil {
			return nil, err
		}
		v.Inbox, v.Unheard = &total, "" // the files may have the other channels
	}
	traces, err := s.store.Traces(ctx, subject.ID)
	v.Traces = subject.traceRows(traces)
	return v, err
}

func gatewayFacts(g gateway.Status, settingsHz float64, now time.Time) [][2]string {
	facts := [][2]string{{"Last heard", roughly(max(0, now.Sub(g.LastMessage))) + " ago"}}
	if !g.LastSample.IsZero() {
		facts = append(facts, [2]string{"Its clock", fmt.Sprintf("%s (%s)", second(g.LastSample), offset(g.ClockOffsetSeconds))})
	}
	if g.RateHz > 0 {
		declared, measured := fmt.Sprintf("%g Hz", g.RateHz), ""
		if g.RateHz != settingsHz {
			declared += fmt.Sprintf(" (settings: %g Hz)", settingsHz)
		}
		if g.MeasuredRateHz > 0 {
			measured = fmt.Sprintf("%.5g Hz", g.MeasuredRateHz)
		}
		facts = append(facts, [2]string{"Declared rate", declared}, [2]string{"Measured rate", cmp.Or(measured, "not yet known")})
	}
	return append(facts, [2]string{"Messages", fmt.Sprintf("%d since %s", g.Messages, when(g.CountedSince))})
}

// offset says how a gateway's clock stands against the stream's.
func offset(seconds float64) string {
	const year = 365.25 * 24 * 3600
	size, side := math.Abs(seconds), " behind"
	if seconds > 0 {
		side = " ahead"
	}
	switch {
	case size >= 2*year:
		return fmt.Sprintf("%.0f years%s", size/year, side)
	case size >= 10:
		return roughly(time.Duration(size*float64(time.Second))) + side
	}
	return fmt.Sprintf("%.1f s%s", size, side)
}

// askForTraces has the serving daemon keep a structure's traces fresh. It writes to the database, so it asks
// seldom, and a page does not fail or wait long if it cannot.
func (s *site) askForTraces(ctx context.Context, id string) {
	const interval, patience = 30 * time.Second, time.Second
	s.askedMu.Lock()
	due := time.Since(s.asked[id]) > interval
	if due {
		s.asked[id] = time.Now()
	}
	s.askedMu.Unlock()
	if due {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		_ = s.store.RequestTraces(ctx, id)
	}
}
