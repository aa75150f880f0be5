package web

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
)

//go:embed static/report.css
var reportCSS string

// reportView is what report.html shows.
type reportView struct {
	summary
	CSS            template.CSS
	Policy, Period string
	Facts          [][2]string
	Finding        finding
	Availability   availability
	Modes          []modeTotalRow
	// AsOf is the time of the status, from which the modes' Detectable comes.
	AsOf, Written time.Time
	// Rules says what change of frequency raises an alert.
	Rules   []string
	History historyView
	Where   *whereView
	Levels  levelsView
	Shocks  shockList
	// Past has the alerts of the period, earliest first.
	Past []shownAlert
}

type modeTotalRow struct {
	Name                                     string
	Ink                                      figure.Ink
	Frequency, Damping, Found, Inside, Shift string
	Band, Detectable                         string
	Ignored                                  bool
}

// WriteReport writes the owner's report on the time from one instant up to another, as one page that needs nothing else.
func WriteReport(ctx context.Context, w io.Writer, db *store.Store, structure config.Structure, from, to, now time.Time) error {
	glance, err := db.Glance(ctx, structure.ID)
	if err != nil {
		return err
	}
	s := &subject{
		summary: summarise(structure, glance, nil, now), records: &records{store: db}, structure: structure, rules: structure.MonitorConfig().Rules,
		period: period{asked: from, from: from, to: to, closed: true}, query: map[string][]string{}, patience: math.MaxInt64,
	}
	s.period.divide(structure.Hop)
	css := figure.CSS() + pageCSS + reportCSS
	digest := sha256.Sum256([]byte(css))
	v := &reportView{
		summary: s.summary, CSS: template.CSS(css), Period: periodName(from, to), AsOf: glance.Status.Time,
		Policy: fmt.Sprintf("default-src 'none'; style-src 'sha256-%s'", base64.StdEncoding.EncodeToString(digest[:])),
		Facts:  s.setUp(), Written: now, Rules: frequencyRules(s.rules),
	}
	if err := v.read(ctx, s, now); err != nil {
		return err
	}
	return templates().ExecuteTemplate(w, "report.html", v)
}

func (v *reportView) read(ctx context.Context, s *subject, now time.Time) error {
	from, to := s.period.from, s.period.to
	// Unlike a page, a report leaves out nothing.
	alerts, err := s.store.AlertsDuring(ctx, s.ID, from, to, math.MaxInt32)
	if err != nil {
		return err
	}
	shocks, err := s.store.Shocks(ctx, s.ID, from, to.Add(-time.Microsecond), math.MaxInt32)
	if err != nil {
		return err
	}
	inOrder := slices.SortedStableFunc(slices.Values(alerts), func(a, b alert.Alert) int { return a.Start.Compare(b.Start) })
	for _, a := range inOrder {
		v.Past = append(v.Past, shownAlert{Alert: a})
	}
	for _, k := range slices.Backward(shocks) {
		v.Shocks.All = append(v.Shocks.All, shownShock{Shock: k})
	}
	s.completeShocks(v.Past, v.Shocks)
	days, err := s.store.DayCounts(ctx, s.ID, from, to)
	if err != nil {
		return err
	}
	v.Availability = s.availability(days, now)
	totals, err := s.store.ModeTotals(ctx, s.ID, from, to)
	if err != nil {
		return err
	}
	v.Modes, v.Finding = modeTotalRows(totals, s.glance.Status, v.Availability.Usable), s.find(inOrder, shocks, totals, v.Availability)
	if s.glance.Status.Location != "" && slices.ContainsFunc(v.Past, shownAlert.structuralAndFiring) {
		v.Where = s.where()
	}
	if v.History, err = s.history(ctx, alerts); err != nil {
		return err
	}
	steps, _, err := s.levelSteps(ctx)
	v.Levels = s.drawLevels(steps, v.Shocks.All, false)
	return err
}

// frequencyRules describes each rule that watches frequencies.
func frequencyRules(rules []alert.Rule) (described []string) {
	for _, rule := range rules {
		if rule.Signal != alert.Frequency {
			continue
		}
		way := map[alert.Direction]string{alert.Down: "drop", alert.Up: "rise", alert.Both: "change"}[rule.Direction]
		phrase := fmt.Sprintf("a %s of more than %s", way, size(rule.Change))
		if len(rule.Modes) > 0 {
			phrase += " in " + text.List(rule.Modes)
		}
		if rule.For > 0 {
			phrase += " that lasts " + config.FormatDuration(rule.For)
		}
		if rule.AfterShock != (alert.Change{}) {
			phrase += ", or of " + size(rule.AfterShock) + " with a shock"
		}
		described = append(described, fmt.Sprintf("%s (%s)", phrase, rule.Name))
	}
	return described
}

func size(c alert.Change) string {
	if c.Hz != 0 {
		return amount(c.Hz, "Hz")
	}
	return amount(100*c.Ratio, "") + "%"
}

func modeTotalRows(totals []store.ModeTotal, status monitor.Status, usable int) (rows []modeTotalRow) {
	for _, t := range totals {
		row := modeTotalRow{Name: t.Name, Ink: figure.Muted, Frequency: fmt.Sprintf("%#.4g", t.FrequencyHz), Found: percent(t.Windows, usable)}
		if t.Damping > 0 {
			row.Damping = fmt.Sprintf("%.2f", 100*t.Damping)
		}
		if t.Judged > 0 {
			row.Inside, row.Shift, row.Band = percent(t.Inside, t.Judged), signed(100*t.Shift, 2), fmt.Sprintf("%.2f", 100*t.HalfBand)
		}
		if i := slices.IndexFunc(status.Modes, func(m monitor.ModeStatus) bool { return m.Name == t.Name }); i >= 0 {
			m := status.Modes[i]
			if row.Ink, row.Ignored = figure.Series(i), m.Ignored; m.Watched && !m.Ignored {
				row.Detectable = fmt.Sprintf("%.2f", m.DetectablePercent)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// percent rounds down, so that 100% means all.
func percent(part, whole int) string {
	return fmt.Sprintf("%g%%", math.Floor(1000*float64(part)/float64(max(1, part, whole)))/10)
}

// periodName names a calendar month or year as such.
func periodName(from, to time.Time) string {
	from, to = from.UTC(), to.UTC()
	switch first := time.Date(from.Year(), from.Month(), 1, 0, 0, 0, 0, time.UTC); {
	case from.Equal(first) && to.Equal(first.AddDate(0, 1, 0)):
		return from.Format("January 2006")
	case from.Equal(first) && from.Month() == time.January && to.Equal(first.AddDate(1, 0, 0)):
		return from.Format("2006")
	}
	return when(from) + " to " + when(to)
}
