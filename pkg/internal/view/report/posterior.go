package report

import (
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
)

// posterior is what is known of one quantity of one mode.
type posterior struct {
	label             string
	mean, sd, modelSD float64
	interval          [2]float64
	draws             []float64
}

func frequencyPosterior(m ssi.Mode) posterior {
	p := posterior{label: "Frequency (Hz)", mean: m.FrequencyHz, sd: m.FrequencySDHz, modelSD: m.ModelFrequencySDHz, interval: m.FrequencyIntervalHz}
	for _, d := range m.Draws {
		p.draws = append(p.draws, d.FrequencyHz)
	}
	return p
}

func dampingPosterior(m ssi.Mode) posterior {
	p := posterior{label: "Damping (%)", mean: 100 * m.Damping, sd: 100 * m.DampingSD, modelSD: 100 * m.ModelDampingSD,
		interval: [2]float64{100 * m.DampingInterval[0], 100 * m.DampingInterval[1]}}
	for _, d := range m.Draws {
		p.draws = append(p.draws, 100*d.Damping)
	}
	return p
}

func (p posterior) chart(ink figure.Ink) figure.Chart {
	c := figure.Chart{
		Title:    "Posterior: " + p.label,
		X:        figure.Axis{Label: p.label},
		Y:        figure.Axis{Hidden: true, FromZero: true},
		HeightPx: 110,
	}
	c.Add(figure.Histogram(p.draws, figure.Muted))
	x, density := figure.Bell(p.mean, p.sd)
	c.Add(figure.Area(x, density, ink), figure.Rule{X: p.interval[0], Ink: ink}, figure.Rule{X: p.interval[1], Ink: ink})
	x, density = figure.Bell(p.mean, p.modelSD)
	c.Add(figure.Line{X: x, Y: density, Ink: figure.Plain, Dashed: true, Thin: true})
	return c
}

func posteriorKeys(modes []ssi.Mode) []figure.Key {
	keys := []figure.Key{{Label: "Calibrated, with the ends of its 95% interval", Ink: figure.Series(0), Glyph: figure.AreaGlyph}}
	if len(modes) > 0 && modes[0].ModelFrequencySDHz > 0 {
		keys = append(keys, figure.Key{Label: "The model's own posterior", Ink: figure.Plain, Glyph: figure.DashGlyph})
	}
	if len(modes) > 0 && len(modes[0].Draws) > 0 {
		keys = append(keys, figure.Key{Label: "Draws from the model's posterior", Ink: figure.Muted, Glyph: figure.AreaGlyph})
	}
	return keys
}
