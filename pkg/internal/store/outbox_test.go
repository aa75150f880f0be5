package store

import (
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

func testOutbox(t *testing.T, f *fixture) {
	all, brief, lasting := []string{"x", "y", "z"}, firing("brief", 1), firing("lasting", 1)
	lasting.Labels = map[string]string{"team": "bridges"}
	f.commit(alertStep(all, brief, lasting))
	f.commit(alertStep(all, resolved(brief, 2)))

	queue, err := f.Outbox(background, "z")
	succeed(t, err)
	var news []alert.Alert
	for _, n := range queue {
		news = append(news, n.Alert)
	}
	same(t, "news", news, []alert.Alert{brief, lasting, resolved(brief, 2)})
	same(t, "over", []bool{queue[0].Over, queue[1].Over, queue[2].Over}, []bool{true, false, true})
	same(t, "the resolution's alert", queue[2].AlertID, queue[0].AlertID)

	succeed(t, f.Settle(background, alert.Settlement{Done: []int64{queue[0].ID}, Keep: map[int64]int64{queue[1].ID: 7}}, hour(5)))
	queue[1].KeptAt, queue[1].Incident = hour(5), 7
	left, err := f.Outbox(background, "z")
	succeed(t, err)
	same(t, "kept and waiting", left, queue[1:])
	succeed(t, f.Settle(background, alert.Settlement{Done: []int64{queue[2].ID}}, hour(6)))
	left, err = f.Outbox(background, "z")
	succeed(t, err)
	same(t, "notifications while none waits", len(left), 0)

	active, err := f.Firing(background)
	succeed(t, err)
	same(t, "firing", active, []alert.Notification{{Structure: "bridge", Alert: lasting}})
	alerts, err := f.Alerts(background, "bridge")
	succeed(t, err)
	over := resolved(brief, 2)
	over.Summary = brief.Summary
	same(t, "alerts", alerts, []alert.Alert{over, lasting})

	backlogs, err := f.Backlogs(background)
	succeed(t, err)
	same(t, "backlogs", []int{backlogs["x"].Count, backlogs["z"].Count}, []int{3, 0})
	succeed(t, f.Abandon(background, "x", backlogs["x"].Oldest))
	succeed(t, f.Abandon(background, "y", time.Now().Add(time.Hour)))
	succeed(t, f.Abandon(background, "z", backlogs["z"].Oldest.Add(time.Hour)))
	same(t, "left", f.table("SELECT DISTINCT receiver FROM outbox"), "x")
}

func testCouriers(t *testing.T, f *fixture) {
	claims := func(receiver, peer string, want bool) {
		t.Helper()
		got, err := f.ClaimReceiver(background, receiver, peer)
		succeed(t, err)
		same(t, peer+" delivers to "+receiver, got, want)
	}
	f.beat("b", time.Hour)
	claims("x", "a", true)
	claims("x", "b", false)
	claims("y", "b", true)
	succeed(t, f.YieldReceiver(background, "x", "b"))
	claims("x", "b", false)
	claims("x", "a", true)
	succeed(t, f.YieldReceiver(background, "x", "a"))
	claims("x", "b", true)
	f.beat("b", 0)
	claims("x", "b", false)
	claims("z", "b", false)
	claims("x", "a", true)
}
