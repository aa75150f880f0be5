package web

import (
	"context"
	"html/template"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
)

const spectrogramHeightPx = 380

// spectraView is what spectra.html shows: the spectrogram of the period, and one window in full.
type spectraView struct {
	periodControls
	Spectrogram template.HTML
	Fit         *fitView
	// Previous and Next lead to the neighbouring windows that are kept in full.
	Previous, Next string
}

func (s *site) spectraPage(r *http.Request, subject *subject) (page view, err error) {
	ctx := r.Context()
	at, err := timeParameter(subject.query, "at", subject.reach())
	if err != nil {
		return page, err
	}
	fit, err := s.store.FitAt(ctx, subject.ID, at)
	if err == nil && fit == nil {
		fit, err = s.store.FitFrom(ctx, subject.ID, at)
	}
	if err != nil {
		return page, err
	}
	v := &spectraView{periodControls: subject.period.controls(subject.query, subject.glance), Fit: showFit(subject.glance.Status, fit)}
	if v.Previous, v.Next, err = subject.neighbours(ctx, "at", fit); err != nil {
		return page, err
	}
	page = s.frame(subject, spectraTab)
	page.Spectra = v
	v.Spectrogram, err = subject.spectrogram(ctx, fit)
	return page, err
}

// neighbours returns links that set a parameter to the kept windows before and after a fit, where there are any.
func (s *subject) neighbours(ctx context.Context, parameter string, fit *store.Fit) (previous, next string, err error) {
	if fit == nil {
		return "", "", nil
	}
	link := func(other *store.Fit) string {
		if other == nil {
			return ""
		}
		return with(s.query, parameter, other.WindowStart.Format(time.RFC3339Nano))
	}
	earlier, err := s.store.FitAt(ctx, s.ID, fit.WindowStart.Add(-time.Microsecond))
	if err != nil {
		return "", "", err
	}
	later, err := s.store.FitFrom(ctx, s.ID, fit.WindowStart.Add(time.Microsecond))
	return link(earlier), link(later), err
}

// spectrogram draws the period's spectra with the tracks on them, and a line at the chosen fit. It is empty if there are none.
func (s *subject) spectrogram(ctx context.Context, chosen *store.Fit) (template.HTML, error) {
	spectra, err := s.store.Spectrogram(ctx, s.ID, s.period.from, s.period.to, s.period.step)
	if err != nil || len(spectra) == 0 {
		return "", err
	}
	windows, err := s.windows(ctx)
	if err != nil {
		return "", err
	}
	raster := layOut(spectra, s.period.step.Seconds())
	chart := s.period.chart("Spectrum", "Frequency (Hz)", spectrogramHeightPx)
	if chart.Y.Min, chart.Y.Max = raster.Bottom, raster.Top; s.structure.BandHz[1] > 0 {
		chart.Y.Min, chart.Y.Max = max(raster.Bottom, s.structure.BandHz[0]), min(raster.Top, s.structure.BandHz[1])
	}
	chart.X.Min, chart.X.Max = min(chart.X.Min, raster.Left), max(chart.X.Max, raster.Right)
	chart.Add(raster)
	for i, track := range s.glance.Status.Modes {
		dots := figure.Dots{Ink: figure.Series(i), SizePx: 2.4}
		if len(windows) <= sparsePoints {
			dots.SizePx = 4
		}
		for _, w := range windows {
			if m := findMode(w.Modes, track.Name); m != nil {
				dots.X, dots.Y = append(dots.X, stepMiddle(figure.Seconds(w.Start), s.period.step.Seconds())), append(dots.Y, m.FrequencyHz)
			}
		}
		chart.Add(figure.Dots{X: dots.X, Y: dots.Y, Ink: figure.Shadow, SizePx: dots.SizePx + 2}, dots)
		chart.Keys = append(chart.Keys, figure.Key{Label: track.Name, Ink: dots.Ink, Glyph: figure.DotGlyph})
	}
	if chosen != nil {
		at := stepMiddle(figure.Seconds(chosen.WindowStart), s.period.step.Seconds())
		chart.Add(figure.Rule{X: at, Ink: figure.Muted, Dashed: true}, figure.Flag{X: at, Text: "▼", Ink: figure.Plain})
		chart.Keys = append(chart.Keys, figure.Key{Label: "The window shown below", Ink: figure.Muted, Glyph: figure.DashGlyph})
	}
	return chart.HTML(), nil
}

// layOut gives each step a column, on the bins of the latest spectrum. A column is taken against its own median,
// so that quiet nights and busy days look alike.
func layOut(spectra []store.Spectrum, step float64) figure.Raster {
	stepOf := func(s store.Spectrum) float64 { return math.Floor(figure.Seconds(s.Start) / step) }
	last, first := spectra[len(spectra)-1], stepOf(spectra[0])
	r := figure.Raster{Left: step * first, Right: step * (stepOf(last) + 1), Bottom: last.LowHz, Top: last.HighHz}
	r.Columns = make([][]float64, int(stepOf(last)-first)+1)
	for _, s := range spectra {
		median := slices.Sorted(slices.Values(s.DB))[len(s.DB)/2]
		column := slices.Repeat([]float64{math.NaN()}, len(last.DB))
		for row := range column {
			hz := r.Bottom + (r.Top-r.Bottom)*(float64(row)+0.5)/float64(len(column))
			if share := (hz - s.LowHz) / (s.HighHz - s.LowHz); share >= 0 && share < 1 {
				column[row] = s.DB[int(share*float64(len(s.DB)))] - median
			}
		}
		r.Columns[int(stepOf(s)-first)] = column
	}
	return r
}

// findMode returns the mode of a track, or nil.
func findMode(modes []monitor.Mode, name string) *monitor.Mode {
	if i := slices.IndexFunc(modes, func(m monitor.Mode) bool { return m.Name == name }); i >= 0 {
		return &modes[i]
	}
	return nil
}
