package web

import (
	"cmp"
	"context"
	"html/template"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// historyView is each mode over the period.
type historyView struct {
	periodControls
	Signals, Environment []link
	Against              string
	Rows                 []panel
	Keys                 template.HTML
}

// history draws the signal and the environment channel that the parameters show and against ask for.
func (s *subject) history(ctx context.Context, alerts []alert.Alert) (h historyView, err error) {
	t := trends{period: s.period, alerts: alerts}
	show := cmp.Or(s.query.Get("show"), signals()[0].name)
	for _, candidate := range signals() {
		h.Signals = append(h.Signals, link{candidate.label, with(s.query, "show", candidate.name), candidate.name == show})
		if candidate.name == show {
			t.signal = candidate
		}
	}
	if t.signal.name == "" {
		return h, badParameter("show", show, "frequency, shift or damping")
	}
	for _, channel := range s.structure.Environment {
		t.against = cmp.Or(s.query.Get("against"), s.structure.Environment[0])
		h.Environment = append(h.Environment, link{channel, with(s.query, "against", channel), channel == t.against})
	}
	if against := s.query.Get("against"); against != "" && !slices.Contains(s.structure.Environment, against) {
		return h, badParameter("against", against, "one of the structure's environment channels")
	}
	h.periodControls = s.period.controls(s.query, s.glance)
	if t.windows, h.Unread, err = s.shownWindows(ctx, t.signal.measure); err != nil {
		return h, err
	}
	h.Against, h.Rows, h.Keys = t.against, t.rows(s.glance.Status.Modes), figure.Legend(t.keys())
	return h, nil
}
