package web

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// modeRow is a track in rounded figures. What is not known is empty.
type modeRow struct {
	Name                               string
	Ink                                figure.Ink
	Measured, Expected, Shift, Damping string
	Detectable, Found                  string
	// LastSeen is set if the latest usable window did not have the mode.
	LastSeen          time.Time
	Alerting, Ignored bool
}

func modeRows(status monitor.Status, recent []store.ShownWindow) []modeRow {
	var last store.ShownWindow
	for _, w := range recent {
		if w.Skipped == "" {
			last = w
		}
	}
	rows := make([]modeRow, len(status.Modes))
	for i, m := range status.Modes {
		row := modeRow{Name: m.Name, Ink: figure.Series(i), Found: fmt.Sprintf("%.0f%%", 100*m.Found), LastSeen: m.LastSeen, Ignored: m.Ignored}
		if seen := findMode(last.Modes, m.Name); seen != nil {
			row.Measured, row.LastSeen = figure.PlusMinus(seen.FrequencyHz, seen.FrequencySDHz), time.Time{}
			row.Damping = figure.PlusMinus(100*seen.Damping, 100*seen.DampingSD)
			if seen.ExpectedHz != 0 {
				row.Expected = figure.Interval(seen.ExpectedLoHz, seen.ExpectedHiHz, (seen.ExpectedHiHz-seen.ExpectedLoHz)/2)
			}
		}
		if m.Watched {
			row.Shift = fmt.Sprintf("%s ± %.2f", signed(m.ShiftPercent, 2), m.ShiftSDPercent)
			row.Detectable = fmt.Sprintf("%.2f", m.DetectablePercent)
		}
		row.Alerting = slices.ContainsFunc(status.Alerts, func(a alert.Alert) bool { return a.Kind == alert.Structural && a.Mode == m.Name })
		rows[i] = row
	}
	return rows
}

// slopes says how a mode follows one environment channel.
func slopes(effects []monitor.Effect, channel string) string {
	effects = slices.DeleteFunc(slices.Clone(effects), func(e monitor.Effect) bool { return e.Channel != channel })
	if len(effects) == 0 {
		return ""
	}
	last := effects[len(effects)-1]
	s := fmt.Sprintf("%s%% per %s", signed(last.PercentPerUnit, 2), last.Unit)
	if len(effects) > 1 {
		s += " above " + short(last.From)
	}
	return s
}

// short writes a reading of the environment, whose unit and size are not known.
func short(v float64) string {
	digits := strconv.FormatFloat(v, 'g', 3, 64)
	if v >= 1 || v <= -1 {
		digits = strconv.FormatFloat(v, 'f', 1, 64)
	}
	return strings.Replace(digits, "-", "−", 1)
}
