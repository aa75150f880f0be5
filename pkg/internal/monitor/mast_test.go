package monitor_test

import (
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/testenv"
)

// checkMast learns 14 days of the measured mast, and lowers all frequencies by 2% from each hour of days 16 to 19,
// whether the first day is counted as 0 or as 1.
func checkMast(t *testing.T, cfg monitor.Config, limitHours float64) {
	windows, _, err := modetable.Read(testenv.Data(t, "mast/modes.csv"), modetable.Options{Environment: []string{"temperature"}, Window: time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	r, w := &record{windows: windows}, watch(t, cfg)
	var f figures
	const delay = "2% in all modes (h)"
	for i, window := range windows {
		if since := window.Start.Sub(date(2026, time.June, 1)); since >= 15*day && since <= 20*day+time.Hour {
			f.add(delay, w.delay(r, i, giveUp, sudden(0.02)).Hours())
		}
		w.step(window)
	}
	f.report(t, map[string]float64{delay: limitHours})
	if i := slices.IndexFunc(w.alerts, func(a alert.Alert) bool { return a.Kind == alert.Structural }); i >= 0 {
		t.Errorf("false alert: %s", w.alerts[i].Summary)
	}
	for _, pairHz := range []float64{0.353, 0.622} {
		pair := slices.DeleteFunc(w.Status().Modes, func(m monitor.ModeStatus) bool { return !near(m.FrequencyHz, pairHz, 0.02) })
		if len(pair) != 2 || min(pair[0].Found, pair[1].Found) < 0.75 {
			t.Errorf("the rotating pair at %g Hz has tracks %+v", pairHz, pair)
		}
	}
}

func near(got, want, share float64) bool { return got > want*(1-share) && got < want*(1+share) }

func TestMeasuredMast(t *testing.T) {
	cfg := settings(14*day, false)
	t.Run("no thermometer", func(t *testing.T) { checkMast(t, cfg, 48) })
	cfg.Environment, cfg.Thermometer = []string{"temperature"}, "temperature"
	t.Run("thermometer", func(t *testing.T) { checkMast(t, cfg, 24) })
}
