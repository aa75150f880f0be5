// Package report presents one identification to an engineer: as text for a terminal, and as a single HTML
// file that needs nothing else.
package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"

	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
)

var (
	//go:embed report.html
	reportHTML string
	//go:embed report.css
	reportCSS string
)

// page is what report.html shows.
type page struct {
	Name          string
	CSS           template.CSS
	Policy        string
	Facts         []fact
	Warnings      []string
	Modes         []modeSection
	Harmonics     []modeRow
	Stabilisation template.HTML
	Spectrum      template.HTML
	SpectrumFit   template.HTML
	DrawingKeys   template.HTML
	PosteriorKeys template.HTML
	ShapeKeys     template.HTML
	MAC           [][]macCell
	Reasons       []reasonCount
	Rejected      []poleRow
	Poles         int
}

type modeSection struct {
	modeRow
	figure.ModeStyle
	FrequencyChart, DampingChart, ShapeChart template.HTML
	Drawing                                  template.HTML
}

// WriteHTML writes the report on the record called name. It draws the modes on the structure unless that is nil.
func WriteHTML(w io.Writer, name string, result *ssi.Result, structure *figure.Layout) error {
	layout, err := template.New("report").Parse(reportHTML)
	if err != nil {
		return err
	}
	css := figure.CSS() + reportCSS
	digest := sha256.Sum256([]byte(css))
	styles := figure.Numbered(len(result.Modes))
	p := page{
		Name:          name,
		CSS:           template.CSS(css),
		Policy:        fmt.Sprintf("default-src 'none'; style-src 'sha256-%s'", base64.StdEncoding.EncodeToString(digest[:])),
		Facts:         facts(result),
		Warnings:      result.Warnings,
		Harmonics:     modeRows(result.Harmonics),
		Stabilisation: figure.Stabilisation(result, styles).HTML(),
		Spectrum:      figure.Spectrum(result, styles).HTML(),
		PosteriorKeys: figure.Legend(posteriorKeys(result.Modes)),
		ShapeKeys:     figure.Legend(figure.ShapeKeys()),
		MAC:           macMatrix(result.Modes),
		Reasons:       countReasons(result.Poles),
		Poles:         len(result.Poles),
	}
	for i, row := range modeRows(result.Modes) {
		mode, ink := result.Modes[i], styles[i].Ink
		p.Modes = append(p.Modes, modeSection{
			modeRow:        row,
			ModeStyle:      styles[i],
			FrequencyChart: frequencyPosterior(mode).chart(ink).HTML(),
			DampingChart:   dampingPosterior(mode).chart(ink).HTML(),
			ShapeChart:     figure.Shape(result, mode, ink).HTML(),
		})
		if structure != nil {
			p.Modes[i].Drawing = structure.Mode(fmt.Sprintf("Mode %d on the structure", row.Number), mode.ShapeRe, nil, ink).HTML()
			p.DrawingKeys = figure.Legend(figure.ModeKeys(false))
		}
	}
	if result.Spectrum != nil && len(result.Spectrum.ModelDB) > 0 {
		p.SpectrumFit = figure.SpectrumFit(result, styles).HTML()
	}
	for _, row := range poleRows(result.Poles) {
		if row.Rejected {
			p.Rejected = append(p.Rejected, row)
		}
	}
	return layout.Execute(w, p)
}
