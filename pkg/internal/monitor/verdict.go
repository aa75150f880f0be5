package monitor

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// A verdict that nothing moved needs leastClean windows and odds of a change under quietOdds. It waits up to
	// patientClean windows for its bound to come under sharpBound, and is given in any case after mostClean.
	leastClean, patientClean, mostClean = 3, 6, 18
	quietOdds                           = 0.1
	sharpBound                          = 0.01
	// boundSigmas gives the bound on a move at 99%. A mode has moved if it is beyond movedSigmas and leastMove.
	boundSigmas, movedSigmas = 2.58, 3.5
	leastMove                = 0.003
	// mostUnjudged bounds the shocks that wait for a verdict, as in a swarm of aftershocks with no clean window between.
	mostUnjudged = 64
	// superseded is the resolution of a shock's alert when a later shock takes its place.
	superseded = "another shock came before the verdict, which will cover both"
)

// shock raises the alert about a shock, or brings its sentence up to date, and has the baseline expect a step.
func (m *Monitor) shock(k *Shock) (alerts []alert.Alert) {
	s := &m.state
	if k == nil {
		return nil
	}
	if k.Start.Before(s.LastShock) {
		return m.lateShock(k)
	}
	start, channel := k.Start.UTC(), k.Channel
	firing := slices.DeleteFunc(s.Alerts.Subjects(), func(about alert.Subject) bool { return about.Signal != alert.Shock })
	switch {
	case start.After(s.LastShock):
		s.Shocks, s.LastShock, s.Clean = append(s.Shocks[max(len(s.Shocks)+1-mostUnjudged, 0):], start), start, 0
		s.Baseline.Shock(start)
		alerts = s.Alerts.End(start, superseded, on(alert.Shock))
	case len(firing) == 0:
		return nil
	default:
		channel = firing[0].Channel
	}
	return append(alerts, s.Alerts.Raise(alert.On(m.cfg.Rules, alert.Shock), channel, start, func(string) string { return k.Summary })...)
}

// lateShock takes a shock that was found after a later one, as in a gateway's backlog. It gets the alert that it would
// have had in its turn, which the next shock ends, and shares that one's verdict.
func (m *Monitor) lateShock(k *Shock) []alert.Alert {
	s, start := &m.state, k.Start.UTC()
	next, known := slices.BinarySearchFunc(s.Shocks, start, time.Time.Compare)
	if known || next == len(s.Shocks) || !start.After(s.Judged) || len(s.Shocks) >= mostUnjudged {
		return nil
	}
	end := s.Shocks[next]
	s.Shocks = slices.Insert(s.Shocks, next, start)
	// The later shock's alert may be firing on the same channel.
	var apart alert.Engine
	fired := apart.Raise(alert.On(m.cfg.Rules, alert.Shock), k.Channel, start, func(string) string { return k.Summary })
	return append(fired, apart.End(end, superseded, on(alert.Shock))...)
}

// judgeShocks gives the verdict on the shocks that wait for one, once the windows since allow it. changes are the
// alerts that this window has led to.
func (m *Monitor) judgeShocks(w *Window, changes []alert.Alert, out *Outcome) {
	s := &m.state
	if len(s.Shocks) == 0 || w.Skipped != "" || w.Shaken || w.Start.Before(s.LastShock) {
		return
	}
	s.Clean++
	moves, odds, compared := s.Baseline.Aftermath()
	var moved []string
	bound := 0.0
	for _, move := range moves {
		bound = max(bound, math.Abs(move.Mean)+boundSigmas*move.SD)
		if math.Abs(move.Mean) > max(movedSigmas*move.SD, leastMove) {
			moved = append(moved, fmt.Sprintf("%s by %+.1f%%", s.Tracker.Tracks[move.Track].Name, 100*math.Expm1(move.Mean)))
		}
	}
	alarmed := len(moved) > 0 && slices.ContainsFunc(changes, func(a alert.Alert) bool { return a.End == nil && a.Mode != "" && a.Kind == alert.Structural })
	sure := len(moves) > 0 && odds < quietOdds && (s.Clean >= patientClean || s.Clean >= leastClean && bound < sharpBound)
	if compared && !alarmed && !sure && s.Clean < mostClean {
		return
	}
	since := "in " + text.Count(s.Clean, "window") + " after the shock"
	var verdict string
	switch {
	case !compared:
		verdict = "the modes cannot be compared, since too little had been learned of them before the shock"
	case len(moves) == 0:
		verdict = "none of the modes was found " + since + ", so damage cannot be ruled out"
	case len(moved) > 0:
		verdict = since + ", frequencies moved: " + strings.Join(moved, ", ")
	default:
		verdict = fmt.Sprintf("no mode moved by more than %.1f%% %s", math.Ceil(1000*bound)/10, since)
	}
	verdict += m.unseen(moves)
	for _, start := range s.Shocks {
		out.Verdicts = append(out.Verdicts, Verdict{start, verdict})
	}
	s.Shocks, s.Judged = nil, s.LastShock
	s.Baseline.EndAftermath()
	out.Alerts = append(out.Alerts, s.Alerts.End(s.Now, verdict, on(alert.Shock))...)
}

// unseen names the usual modes that a verdict does not cover, as the end of its sentence.
func (m *Monitor) unseen(moves []baseline.Move) string {
	var names []string
	for i, t := range m.state.Tracker.Tracks {
		if t.Into == 0 && !t.Ignored && t.Reliable && !slices.ContainsFunc(moves, func(move baseline.Move) bool { return move.Track == i }) {
			names = append(names, t.Name)
		}
	}
	if len(names) == 0 || len(moves) == 0 {
		return ""
	}
	return "; not found since: " + strings.Join(names, ", ")
}
