package store

import (
	"errors"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
)

func init() {
	suite["actions are granted or refused once"] = testRequests
	suite["modes are renamed"] = testRenamings
}

func testRequests(t *testing.T, f *fixture) {
	ask := func(note string, patience time.Duration) monitor.Event {
		action := monitor.Event{Kind: monitor.Acknowledged, Detail: monitor.Detail{By: "ann", Note: note, Alerts: []alert.Key{{Rule: "r"}}}}
		succeed(t, f.Request(background, "bridge", &action, patience))
		return action
	}
	answer := func(action monitor.Event) string {
		answered, refusal, err := f.Answer(background, "bridge", action)
		succeed(t, err)
		return map[bool]string{false: "waiting", true: "answered " + refusal}[answered]
	}
	granted, refused := ask(`<b>"Süd"</b>`, time.Hour), ask("second", time.Hour)
	ask("expired", -time.Second)
	waiting, err := f.Requests(background, "bridge")
	succeed(t, err)
	same(t, "requests", waiting, []monitor.Event{granted, refused})
	same(t, "before", answer(granted), "waiting")

	f.commit(Step{Event: &granted})
	succeed(t, f.Refuse(background, "bridge", granted, "too late"))
	succeed(t, f.Refuse(background, "bridge", refused, "withdrawn"))
	if err := f.try(Step{Event: &refused}); !errors.Is(err, ErrOutOfStep) {
		t.Fatalf("committing a withdrawn action gives %v", err)
	}
	same(t, "answers", []string{answer(granted), answer(refused)}, []string{"answered ", "answered withdrawn"})
	same(t, "history", f.history(), []monitor.Entry{{Event: &granted}})
	asked, err := f.Asked(background)
	succeed(t, err)
	same(t, "structures that wait", asked, nil)
}

func testRenamings(t *testing.T, f *fixture) {
	for h, names := range [][]string{{"a", "b"}, {"a"}, {"b"}} {
		w := &monitor.Window{Start: hour(h), End: hour(h + 1)}
		for _, name := range names {
			w.Modes = append(w.Modes, monitor.Mode{Name: name, FrequencyHz: 1})
		}
		f.commit(Step{Window: w})
	}
	a, b := firing("a", 1), firing("b", 1)
	f.commit(alertStep(nil, a, b))
	const names = "SELECT name FROM modes ORDER BY window_start, ordinal"

	f.commit(Step{Outcome: monitor.Outcome{Renamed: []monitor.Renaming{{From: "a", To: "b"}, {From: "b", To: "a"}}}})
	same(t, "after a swap", f.table(names), "b\na\nb\na")
	a.Mode, a.FiredAs, b.Mode, b.FiredAs = "b", "a", "a", "b"
	a.AcknowledgedAt, a.AcknowledgedBy, a.Note = new(hour(2)), "ann", "crew sent"
	f.commit(Step{Outcome: monitor.Outcome{Acknowledged: []alert.Alert{a}}, Receivers: []string{"hook"}})
	stored, err := f.Alerts(background, "bridge")
	succeed(t, err)
	same(t, "alerts", stored, []alert.Alert{a, b})
	same(t, "notifications", f.table("SELECT count(*) FROM outbox"), "0")

	f.commit(Step{Outcome: monitor.Outcome{Renamed: []monitor.Renaming{{From: "b", To: "a"}}, Alerts: []alert.Alert{resolved(a, 3)}}})
	same(t, "after a merge", f.table(names), "null\na\na\na")
	same(t, "the view", f.table("SELECT mode, ended_at, acknowledged_by, note FROM alert_history ORDER BY summary, latest_summary DESC"),
		"a|2020-06-01 03:00|ann|crew sent\na|null|null|null")
}
