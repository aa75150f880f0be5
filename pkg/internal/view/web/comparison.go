package web

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
)

// healthySearch is how many kept windows are looked through for one from before a change: about two weeks.
const healthySearch = 20

// comparison sets a window from before something happened beside one from after it.
type comparison struct {
	Sides [2]side
	Rows  []comparedMode
	// Spectra has both on one chart.
	Spectra   template.HTML
	Shapes    []panel
	ShapeKeys template.HTML
}

// side is one of the two windows. Fit is nil if none is kept.
type side struct {
	Label          string
	Fit            *fitView
	Previous, Next string

	fit   *store.Fit
	modes []monitor.Mode
}

type comparedMode struct {
	Name string
	Ink  figure.Ink
	// Frequency and Damping are before and after. Unexplained is the change less the one that the conditions explain.
	Frequency, Damping  [2]string
	Change, Unexplained string
}

// compareAroundShock takes the last window that ended before a shock, and the first that began after it.
func (s *subject) compareAroundShock(ctx context.Context, k *store.Shock) (*comparison, error) {
	return s.compare(ctx, k.Start.Add(-s.structure.Window), cmp.Or(k.End, k.Start))
}

// compareAroundAlert takes the window that fired an alert. The one just before it would not do for the other side,
// since a rule waits: that is the latest from before the wait in which the modes were as expected.
func (s *subject) compareAroundAlert(ctx context.Context, a alert.Alert) (*comparison, error) {
	fired := a.Start.Add(-s.structure.Window)
	before := fired.Add(-s.rule(a).For - time.Microsecond)
	for at, tries := before, 0; a.Kind == alert.Structural && tries < healthySearch; tries++ {
		fit, modes, err := s.keptWindow(ctx, at, s.store.FitAt)
		if err != nil {
			return nil, err
		}
		if fit == nil {
			break
		}
		if asExpected(modes, a.Mode) {
			return s.compare(ctx, fit.WindowStart, fired)
		}
		at = fit.WindowStart.Add(-time.Microsecond)
	}
	return s.compare(ctx, before, fired)
}

// asExpected tells whether a window has the named mode, if one is named, and no mode outside its expected band.
func asExpected(modes []monitor.Mode, name string) bool {
	if name != "" && findMode(modes, name) == nil {
		return false
	}
	return !slices.ContainsFunc(modes, func(m monitor.Mode) bool {
		return m.ExpectedHz != 0 && (m.FrequencyHz < m.ExpectedLoHz || m.FrequencyHz > m.ExpectedHiHz)
	})
}

// keptWindow finds a fit, and reads its modes with what was expected of them.
func (s *subject) keptWindow(ctx context.Context, at time.Time, find func(context.Context, string, time.Time) (*store.Fit, error)) (*store.Fit, []monitor.Mode, error) {
	fit, err := find(ctx, s.ID, at)
	if err != nil || fit == nil {
		return nil, nil, err
	}
	windows, err := s.store.SampleWindows(ctx, s.ID, fit.WindowStart, fit.WindowStart.Add(time.Microsecond), s.structure.Hop)
	if len(windows) == 0 {
		return fit, nil, err
	}
	return fit, windows[0].Modes, err
}

// compare takes the kept windows at or before one time and at or after another, unless the parameters before and
// after name others.
func (s *subject) compare(ctx context.Context, before, after time.Time) (*comparison, error) {
	c := &comparison{}
	for i, want := range []struct {
		label, parameter string
		at               time.Time
		find             func(context.Context, string, time.Time) (*store.Fit, error)
	}{{"Before", "before", before, s.store.FitAt}, {"After", "after", after, s.store.FitFrom}} {
		side := &c.Sides[i]
		at, err := timeParameter(s.query, want.parameter, want.at)
		if err == nil {
			side.fit, side.modes, err = s.keptWindow(ctx, at, want.find)
		}
		if err == nil {
			side.Previous, side.Next, err = s.neighbours(ctx, want.parameter, side.fit)
		}
		if err != nil {
			return nil, err
		}
		side.Label, side.Fit = want.label, showFit(s.glance.Status, side.fit)
	}
	if c.Sides[0].fit == nil || c.Sides[1].fit == nil {
		return c, nil
	}
	for i, track := range s.glance.Status.Modes {
		c.addMode(track.Name, figure.Series(i))
	}
	c.Spectra = overlay(&c.Sides[0].fit.Result, &c.Sides[1].fit.Result, c.Sides[1].Fit.spectrum)
	c.ShapeKeys = figure.Legend([]figure.Key{
		{Label: "After, with its 95% interval", Ink: figure.Series(0), Glyph: figure.DotGlyph}, {Label: "Before", Ink: figure.Plain, Glyph: figure.DashGlyph},
		{Label: "Imaginary part, after", Ink: figure.Muted, Glyph: figure.DotGlyph},
	})
	return c, nil
}

// overlay draws the first singular values of two results, on the axes and with the marks of the later one's chart.
func overlay(before, after *ssi.Result, chart figure.Chart) template.HTML {
	chart.Layers = slices.DeleteFunc(slices.Clone(chart.Layers), func(l figure.Layer) bool { _, curve := l.(figure.Line); return curve })
	chart.Keys = nil
	for _, side := range []struct {
		spectrum *ssi.Spectrum
		figure.Key
	}{
		{before.Spectrum, figure.Key{Label: "Spectrum before", Ink: figure.Muted, Glyph: figure.LineGlyph}},
		{after.Spectrum, figure.Key{Label: "Spectrum after, with its modes", Ink: figure.Plain, Glyph: figure.LineGlyph}},
	} {
		if side.spectrum == nil || len(side.spectrum.DB) == 0 {
			return ""
		}
		chart.Add(figure.Line{X: side.spectrum.FrequencyHz, Y: side.spectrum.DB[0], Ink: side.Ink})
		chart.Keys = append(chart.Keys, side.Key)
	}
	return chart.HTML()
}

func (c *comparison) addMode(name string, ink figure.Ink) {
	row := comparedMode{Name: name, Ink: ink}
	was, is := findMode(c.Sides[0].modes, name), findMode(c.Sides[1].modes, name)
	for i, m := range []*monitor.Mode{was, is} {
		if m != nil {
			row.Frequency[i], row.Damping[i] = figure.PlusMinus(m.FrequencyHz, m.FrequencySDHz), figure.PlusMinus(100*m.Damping, 100*m.DampingSD)
		}
	}
	if was != nil && is != nil {
		ratio, sd := is.FrequencyHz/was.FrequencyHz, math.Hypot(was.FrequencySDHz/was.FrequencyHz, is.FrequencySDHz/is.FrequencyHz)
		row.Change = fmt.Sprintf("%s ± %.2f", signed(100*ratio-100, 2), 100*sd)
		if was.ExpectedHz != 0 && is.ExpectedHz != 0 {
			sd = math.Hypot(bandSD(was), bandSD(is))
			row.Unexplained = fmt.Sprintf("%s ± %.2f", signed(100*ratio*was.ExpectedHz/is.ExpectedHz-100, 2), 100*sd)
		}
	}
	c.Rows = append(c.Rows, row)

	before, after := c.Sides[0].fit, c.Sides[1].fit
	if i, k := slices.Index(before.Tracks, name), slices.Index(after.Tracks, name); i >= 0 && k >= 0 && slices.Equal(before.Result.Channels, after.Result.Channels) {
		old, mode := before.Result.Modes[i], after.Result.Modes[k]
		chart := figure.Shape(&after.Result, mode, ink)
		chart.Layers = slices.Insert(chart.Layers, 0, otherShape(old.ShapeRe, old.ShapeIm, mode))
		c.Shapes = append(c.Shapes, panel{Name: name, Ink: ink, Chart: chart.HTML()})
	}
}

// bandSD is the relative sd of a healthy window about the expected frequency.
func bandSD(m *monitor.Mode) float64 {
	return (m.ExpectedHiHz - m.ExpectedLoHz) / (2 * figure.Z95 * m.ExpectedHz)
}
