package web

import (
	"context"
	"html/template"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
)

const levelHeightPx = 96

// shakingView is what shaking.html shows: the levels and the shocks of the period.
type shakingView struct {
	periodControls
	Choices []link
	Levels  levelsView
	Shocks  shockList
}

type levelsView struct {
	Rows []panel
	Keys template.HTML
}

func (s *site) shakingPage(r *http.Request, subject *subject) (page view, err error) {
	level := subject.query.Get("level")
	if level != "" && level != "mean" {
		return page, badParameter("level", level, "mean, or left out")
	}
	v := &shakingView{
		periodControls: subject.period.controls(subject.query, subject.glance),
		Choices:        []link{{"Peak and RMS", with(subject.query, "level", ""), level == ""}, {"Mean", with(subject.query, "level", "mean"), level != ""}},
	}
	if v.Shocks, err = subject.shocks(r.Context()); err != nil {
		return page, err
	}
	steps, unread, err := subject.levelSteps(r.Context())
	v.Levels, v.Unread = subject.drawLevels(steps, v.Shocks.All, level == "mean"), unread
	page = s.frame(subject, shakingTab)
	page.Shaking = v
	return page, err
}

func (s *subject) levelSteps(ctx context.Context) (steps []store.LevelStep, unread time.Time, err error) {
	return s.levels.gather(s, "levels", func(from, to time.Time) ([]store.LevelStep, error) {
		return s.store.Levels(ctx, s.ID, from, to, s.period.step)
	})
}

// latestLevels returns those of the latest window.
func (s *subject) latestLevels(ctx context.Context) ([]monitor.Level, error) {
	start := s.glance.LatestStart
	steps, err := s.store.Levels(ctx, s.ID, start, start.Add(time.Microsecond), s.structure.Hop)
	if len(steps) == 0 {
		return nil, err
	}
	return steps[0].Levels, err
}

// levelSeries is one channel's levels over time, with a row of NaN in each hole. RMS and peak are decimal
// logarithms, since a shock is a hundred times the traffic.
type levelSeries struct {
	time, mean, logRMS, logPeak []float64
	highest                     float64
	highestAt                   time.Time
}

func (s *subject) levelSeries(steps []store.LevelStep, channel string) (l levelSeries) {
	add := func(at float64, level monitor.Level) {
		l.time, l.mean = append(l.time, at), append(l.mean, level.Mean)
		l.logRMS, l.logPeak = append(l.logRMS, math.Log10(level.RMS)), append(l.logPeak, math.Log10(level.Peak))
	}
	for _, step := range steps {
		i := slices.IndexFunc(step.Levels, func(level monitor.Level) bool { return level.Channel == channel })
		if i < 0 {
			continue
		}
		at := figure.Seconds(step.Start.Add(s.structure.Window / 2))
		if n := len(l.time); n > 0 && at-l.time[n-1] > bridgedSteps*s.period.step.Seconds() {
			add(math.NaN(), monitor.Level{})
		}
		if add(at, step.Levels[i]); step.Levels[i].Peak > l.highest {
			l.highest, l.highestAt = step.Levels[i].Peak, step.Start
		}
	}
	return l
}

// logLimits returns the logarithms of the limits that rules set on a channel's peak or RMS.
func (s *subject) logLimits(channel string) (limits []float64) {
	for _, rule := range s.rules {
		watched := rule.Signal == alert.Level && rule.Of != "mean" && (len(rule.Channels) == 0 || slices.Contains(rule.Channels, channel))
		if limit, alike := rule.Above.In(s.structure.Sensors[channel].Unit); watched && alike {
			limits = append(limits, math.Log10(limit))
		}
	}
	return limits
}

func (s *subject) drawLevels(steps []store.LevelStep, shocks []shownShock, mean bool) (v levelsView) {
	if len(steps) == 0 {
		return v
	}
	limited := false
	for i, channel := range s.structure.Channels {
		l, unit := s.levelSeries(steps, channel), s.structure.Sensors[channel].Unit
		row, chart := panel{Name: channel, Ink: figure.Series(i)}, s.period.chart(channel, unit, levelHeightPx)
		for _, shock := range shocks {
			at := figure.Seconds(shock.Start)
			chart.Add(figure.Span{From: at, To: at, Ink: figure.Alarm, Tip: shock.Summary})
		}
		if mean {
			chart.Add(figure.Line{X: l.time, Y: l.mean, Ink: row.Ink, Thin: true}, figure.Dots{X: l.time, Y: l.mean, Ink: row.Ink, SizePx: 2.2})
		} else {
			limits := s.logLimits(channel)
			chart.Y, limited = figure.LogAxis("", slices.Concat(l.logRMS, l.logPeak, limits)), limited || len(limits) > 0
			for _, limit := range limits {
				chart.Add(figure.Line{X: []float64{chart.X.Min, chart.X.Max}, Y: []float64{limit, limit}, Ink: figure.Warn, Dashed: true, Thin: true})
			}
			chart.Add(figure.Line{X: l.time, Y: l.logRMS, Ink: row.Ink, Thin: true}, figure.Dots{X: l.time, Y: l.logPeak, Ink: row.Ink, SizePx: 2.6})
		}
		if len(l.time) > 0 {
			row.Detail, row.Chart = "highest peak "+amount(l.highest, unit), chart.HTML()
		}
		if l.highest > 0 {
			row.Detail += " on " + date(l.highestAt)
		}
		v.Rows = append(v.Rows, row)
	}
	keys := []figure.Key{{Label: "Peak", Ink: figure.Series(0), Glyph: figure.DotGlyph}, {Label: "RMS", Ink: figure.Series(0), Glyph: figure.LineGlyph}}
	if mean {
		keys = []figure.Key{{Label: "Mean", Ink: figure.Series(0), Glyph: figure.LineGlyph}}
	}
	if limited {
		keys = append(keys, figure.Key{Label: "Limit of a rule", Ink: figure.Warn, Glyph: figure.DashGlyph})
	}
	if len(shocks) > 0 {
		keys = append(keys, figure.Key{Label: "Shock", Ink: figure.Alarm, Glyph: figure.AreaGlyph})
	}
	v.Keys = figure.Legend(keys)
	return v
}
