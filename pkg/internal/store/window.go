package store

import (
	"maps"

	"github.com/modald/modald/pkg/ssi"
)

// shape is the JSON in modes.shape. The monitor does not read the sds, so half their digits are enough.
type shape struct {
	Re      []float64 `json:"re,omitempty"`
	Im      []float64 `json:"im,omitempty"`
	SD      []float32 `json:"sd,omitempty"`
	ImSD    []float32 `json:"im_sd,omitempty"`
	ModelSD []float32 `json:"model_sd,omitempty"`
}

func narrow(values []float64) []float32 {
	// An sd beyond this says nothing of a shape whose largest element is 1, and might not fit.
	const vast = 1e30
	narrowed := make([]float32, len(values))
	for i, value := range values {
		narrowed[i] = float32(min(value, vast))
	}
	return narrowed
}

func (c *commit) window() error {
	w := c.Window
	if w == nil {
		return nil
	}
	var fit ssi.Fit
	if c.Result != nil {
		fit = c.Result.Fit
	}
	// The views unpack these, and so need them empty rather than null.
	faults, environment := append([]ssi.Fault{}, w.Faults...), map[string]float64{}
	maps.Copy(environment, w.Environment)
	maps.DeleteFunc(environment, func(_ string, value float64) bool { return !finite(value) })
	err := c.exec(`
		INSERT INTO windows (structure, window_start, window_end, step, skipped, warm_start, iterations, elbo,
			mode_count, channels, environment, faults, levels, rms, shaken, spectrum, stored_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, `+c.now+`)`,
		instant(w.Start), instant(w.End), c.Number, optionalText(w.Skipped), fit.Warm, fit.Iterations, optional(fit.ELBO, fit.ELBO != 0),
		len(w.Modes), stringList(w.Channels), asJSON(&environment), asJSON(&faults),
		levelsJSON(&w.Levels), optional(w.RMS, w.RMS != 0), w.Shaken, blob(packSpectrum(c.Result)))
	for i := 0; i < len(w.Modes) && err == nil; i++ {
		err = c.mode(i)
	}
	return err
}

func (c *commit) mode(i int) error {
	m := c.Window.Modes[i]
	var full ssi.Mode
	fitted, expected := m.Posterior != nil, m.ExpectedHz != 0
	if fitted {
		full = *m.Posterior
	}
	return c.exec(`
		INSERT INTO modes (structure, window_start, ordinal, name,
			frequency_hz, frequency_sd_hz, frequency_lo_hz, frequency_hi_hz,
			damping, damping_sd, damping_lo, damping_hi, model_frequency_sd_hz, model_damping_sd,
			expected_hz, expected_lo_hz, expected_hi_hz, shape)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18)`,
		instant(c.Window.Start), i, optionalText(m.Name),
		m.FrequencyHz, m.FrequencySDHz, optional(full.FrequencyIntervalHz[0], fitted), optional(full.FrequencyIntervalHz[1], fitted),
		m.Damping, m.DampingSD, optional(full.DampingInterval[0], fitted), optional(full.DampingInterval[1], fitted),
		optional(full.ModelFrequencySDHz, fitted), optional(full.ModelDampingSD, fitted),
		optional(m.ExpectedHz, expected), optional(m.ExpectedLoHz, expected), optional(m.ExpectedHiHz, expected),
		asJSON(&shape{m.ShapeRe, m.ShapeIm, narrow(full.ShapeSD), narrow(full.ShapeImSD), narrow(full.ModelShapeSD)}))
}
