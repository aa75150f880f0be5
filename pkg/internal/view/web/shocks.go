package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// shownShock is a shock with the way to its own page.
type shownShock struct {
	store.Shock
	Href string `json:"-"`
}

// shockList has those of a period, latest first. More tells whether some were left out.
type shockList struct {
	All  []shownShock
	More bool
}

func (s *subject) showShock(k store.Shock) shownShock {
	return shownShock{k, s.base + "/shocks/" + k.ID}
}

func (s *subject) shocks(ctx context.Context) (list shockList, err error) {
	shocks, err := s.store.Shocks(ctx, s.ID, s.period.asked, s.reach(), maxListed+1)
	for _, k := range shocks[:min(len(shocks), maxListed)] {
		list.All = append(list.All, s.showShock(k))
	}
	list.More = len(shocks) > maxListed
	return list, err
}

// completeShocks gives the alerts of shocks their final sentences. Each fired while the shaking was still building up.
func (s *subject) completeShocks(alerts []shownAlert, list shockList) {
	for i, a := range alerts {
		if k := slices.IndexFunc(list.All, func(k shownShock) bool { return k.Start.Equal(a.Start) }); k >= 0 && s.rule(a.Alert).Signal == alert.Shock {
			alerts[i].Summary = list.All[k].Summary
		}
	}
}

// shock returns the one that the address names.
func (s *subject) shock(r *http.Request) (*store.Shock, error) {
	found, err := s.store.Shock(r.Context(), s.ID, r.PathValue("shock"))
	if err == nil && found == nil {
		err = notFound(fmt.Sprintf("%s has no shock %s.", s.Title(), text.Quote(r.PathValue("shock"))))
	}
	return found, err
}

// shockView is one shock with its waveform.
type shockView struct {
	shownShock
	Facts    [][2]string
	Channels []panel
	CSV      string
	// Whole leads back from a part of the waveform, or is empty.
	Whole string
}

// shockPageView is what shock.html shows.
type shockPageView struct {
	Shock      *shockView
	Comparison *comparison
}

func (s *site) shockPage(r *http.Request, subject *subject) (page view, err error) {
	found, err := subject.shock(r)
	if err != nil {
		return page, err
	}
	v := &shockPageView{}
	if v.Shock, err = subject.drawShock(r.Context(), found); err != nil {
		return page, err
	}
	page = s.frame(subject, shakingTab)
	page.Title, page.Shock = fmt.Sprintf("%s: shock of %s", subject.Title(), when(found.Start)), v
	v.Comparison, err = subject.compareAroundShock(r.Context(), found)
	return page, err
}

// drawShock draws the seconds from the trigger that the parameters from and to ask for, or all.
func (s *subject) drawShock(ctx context.Context, k *store.Shock) (*shockView, error) {
	v := &shockView{
		shownShock: s.showShock(*k), CSV: s.root + "api/v1/structures/" + s.ID + "/shocks/" + k.ID + "/samples.csv",
		Facts: [][2]string{{"Began", second(k.Start)}, {"Lasted", "still shaking"}, {"Peak", amount(k.Peak, k.Unit)}, {"Strongest at", k.Channel}},
	}
	if !k.End.IsZero() {
		v.Facts[1][1] = roughly(k.End.Sub(k.Start).Round(time.Second))
	}
	samples, err := s.store.Waveform(ctx, s.ID, k.ID)
	if err != nil {
		return nil, err
	}
	var x figure.Axis
	for _, trace := range samples {
		x.Min, x.Max = min(x.Min, trace.Start.Sub(k.Start).Seconds()), max(x.Max, trace.End().Sub(k.Start).Seconds())
	}
	for name, end := range map[string]*float64{"from": &x.Min, "to": &x.Max} {
		if given := s.query.Get(name); given != "" {
			if *end, err = strconv.ParseFloat(given, 64); err != nil || !(math.Abs(*end) <= day.Seconds()) {
				return nil, badParameter(name, given, "the seconds from the start of the shock, such as -2.5")
			}
			v.Whole = "?"
		}
	}
	for i := range samples {
		v.Channels = append(v.Channels, s.drawWaveform(k, &samples[i], x))
	}
	return v, nil
}

// drawWaveform draws a trace about its mean. Channels of one unit share a scale, unless a part is looked at.
func (s *subject) drawWaveform(k *store.Shock, trace *waveform.Trace, x figure.Axis) panel {
	row := panel{Name: trace.Channel, Ink: figure.Series(max(0, slices.Index(s.structure.Channels, trace.Channel)))}
	chart := figure.Chart{Title: trace.Channel + " during the shock", X: x, HeightPx: traceHeightPx}
	if i := slices.IndexFunc(k.Peaks, func(p shock.Peak) bool { return p.Channel == trace.Channel }); i >= 0 {
		own, largest := k.Peaks[i], 0.0
		for _, p := range k.Peaks {
			if p.Unit == own.Unit {
				largest = max(largest, p.Peak)
			}
		}
		row.Detail = fmt.Sprintf("peak %s at %.2f s", amount(own.Peak, own.Unit), own.At.Sub(k.Start).Seconds())
		if !s.query.Has("from") && !s.query.Has("to") {
			chart.Y = figure.AxisAround("", []float64{-largest, largest})
		}
	}
	samples, present := s.scaled(trace)
	floats.AddConst(-stat.Mean(present, nil), samples)
	start := trace.Start.Sub(k.Start).Seconds()
	index := func(seconds float64) int {
		return int(max(0, min(float64(len(samples)), (seconds-start)*trace.RateHz)))
	}
	first := index(x.Min)
	last := max(first, index(x.Max+2/trace.RateHz))
	chart.Add(figure.Rule{Ink: figure.Muted, Dashed: true}, figure.Trace(start+float64(first)/trace.RateHz, 1/trace.RateHz, samples[first:last], row.Ink))
	row.Chart = chart.HTML()
	return row
}

// shockCSV answers with the samples as they were sent, or with an error in JSON.
func (s *site) shockCSV(w http.ResponseWriter, r *http.Request) {
	var body []byte
	if err := s.read(r, func(r *http.Request) (err error) { body, err = about(s, samplesCSV)(r); return err }); err != nil {
		s.answer(w, r, nil, err)
		return
	}
	// Both ids were found, and so are safe in a header.
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s.csv"`, r.PathValue("id"), r.PathValue("shock")))
	send(w, r, http.StatusOK, "text/csv; charset=utf-8", body)
}

func samplesCSV(r *http.Request, s *subject) ([]byte, error) {
	found, err := s.shock(r)
	if err != nil {
		return nil, err
	}
	samples, err := s.store.Waveform(r.Context(), s.ID, found.ID)
	if err != nil || samples == nil {
		return nil, cmp.Or(err, notFound("The samples of this shock are not kept: they have made room for those of stronger ones."))
	}
	var body bytes.Buffer
	table, cells := csv.NewWriter(&body), []string{"time"}
	for _, trace := range samples {
		cells = append(cells, text.Cell(trace.Channel))
	}
	_ = table.Write(cells) // a bytes.Buffer never fails
	for at, row := range samples.Rows() {
		cells[0] = at.UTC().Round(time.Microsecond).Format("2006-01-02T15:04:05.000000Z")
		for i, sample := range row {
			if cells[1+i] = ""; !math.IsNaN(float64(sample)) {
				cells[1+i] = strconv.FormatFloat(float64(sample), 'g', -1, 32)
			}
		}
		_ = table.Write(cells)
	}
	table.Flush()
	return body.Bytes(), nil
}
