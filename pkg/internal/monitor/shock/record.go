package shock

import (
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
)

// idLayout makes an ID that sorts by time and can stand in a URL or the name of a file.
const idLayout = "20060102T150405.000Z"

// Record is what is known of one shock.
type Record struct {
	// Start is the sample time of the trigger, and End when the shaking had died down. End is zero until then.
	Start time.Time `json:"started_at"`
	End   time.Time `json:"ended_at,omitzero"`
	// Channel is the one shaken hardest, and Peak its largest departure from its mean, in Unit, which may be empty.
	Channel string  `json:"channel"`
	Peak    float64 `json:"peak"`
	Unit    string  `json:"unit"`
	// Peaks has an element for each channel that had samples.
	Peaks []Peak `json:"peaks"`
	// Summary is the sentence of its alert.
	Summary string `json:"summary"`
	// Strength ranks the shocks of one structure.
	Strength float64 `json:"-"`
	// Waveform holds the samples around it, or is nil.
	Waveform waveform.Waveform `json:"-"`
}

// Peak is one channel's largest departure from its mean during a shock, in the unit of its sensor. Its JSON is a stored format.
type Peak struct {
	Channel string    `json:"channel"`
	Peak    float64   `json:"peak"`
	Unit    string    `json:"unit"`
	At      time.Time `json:"at"`
}

// ID names the shock among those of its structure.
func (r *Record) ID() string { return r.Start.UTC().Format(idLayout) }
