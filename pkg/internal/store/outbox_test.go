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

	var pending []alert.Notification
	for range 3 {
		next, err := f.Next(background, "z")
		succeed(t, err)
		pending = append(pending, *next)
		succeed(t, f.Delivered(background, next.ID))
	}
	same(t, "pending", pending, []alert.Notification{
		{ID: pending[0].ID, Structure: "bridge", Alert: brief, ResolutionID: pending[2].ID},
		{ID: pending[1].ID, Structure: "bridge", Alert: lasting},
		{ID: pending[2].ID, Structure: "bridge", Alert: resolved(brief, 2)},
	})
	active, err := f.Firing(background)
	succeed(t, err)
	same(t, "firing", active, []alert.Notification{{Structure: "bridge", Alert: lasting}})
	alerts, err := f.Alerts(background, "bridge")
	succeed(t, err)
	over := resolved(brief, 2)
	over.Summary = brief.Summary
	same(t, "alerts", alerts, []alert.Alert{over, lasting})

	next, err := f.Next(background, "x")
	succeed(t, err)
	succeed(t, f.Delivered(background, next.ID, next.ResolutionID))
	backlogs, err := f.Backlogs(background)
	succeed(t, err)
	same(t, "backlogs", []int{backlogs["x"].Count, backlogs["y"].Count}, []int{1, 3})
	succeed(t, f.Abandon(background, "x", backlogs["x"].Oldest))
	succeed(t, f.Abandon(background, "y", time.Now().Add(time.Hour)))
	same(t, "left", f.table("SELECT receiver FROM outbox"), "x")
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
