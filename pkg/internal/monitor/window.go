package monitor

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/ssi"
)

// Window is what was identified in one stretch of time. A replay that gives the same Windows,
// with Modes in the same order, gives the same Outcomes.
type Window struct {
	Start, End time.Time
	// Skipped is why the window could not be used, or empty.
	Skipped string
	// Channels names the elements of each shape. It is empty if there are no shapes.
	Channels []string
	Modes    []Mode
	// Environment holds the mean of each environment channel that had a reading.
	Environment map[string]float64
	Faults      []ssi.Fault
	// Levels has an element for each channel that had samples, even in a skipped window.
	Levels []Level
	// RMS is the vibration level over all channels, in any unit that stays the same, or 0 if it is unknown.
	RMS float64
	// Shaken says that the window holds part of a shock, and so must not teach the baseline.
	Shaken bool
}

// Level is how hard one channel shook, in the unit of its sensor. RMS and Peak are about the Mean.
type Level struct {
	Channel string  `json:"channel"`
	Mean    float64 `json:"mean"`
	RMS     float64 `json:"rms"`
	Peak    float64 `json:"peak"`
}

// Sensor describes what is behind a channel.
type Sensor struct {
	// Unit is that of a sample times Scale, or empty. Scale is never zero.
	Unit  string
	Scale float64
	// At is its position in metres, or nil.
	At *[3]float64
	// Direction is x, y, z, -x, -y, -z or empty.
	Direction string
}

// Mode is the one record of a mode in a window. Identification begins it, the tracker and the baseline add to it,
// and the store and the pages keep and show it. All but FrequencyHz may be zero, which means unknown.
type Mode struct {
	// Name is from the tracker, and is empty if the mode belongs to no track.
	Name string `json:"name"`

	FrequencyHz   float64 `json:"frequency_hz"`
	FrequencySDHz float64 `json:"frequency_sd_hz"`
	Damping       float64 `json:"damping"`
	DampingSD     float64 `json:"damping_sd"`
	// ShapeRe and ShapeIm have an element for each of Window.Channels. A channel that was left out has 0.
	ShapeRe []float64 `json:"-"`
	ShapeIm []float64 `json:"-"`
	// Posterior has the intervals and the shape's sds of a mode that was just identified. The monitor does not read it.
	Posterior *ssi.Mode `json:"-"`

	// ExpectedHz is what the baseline expects in the window's conditions, and ExpectedLoHz to ExpectedHiHz
	// the 95% interval of a healthy measurement. They are zero until the baseline can tell.
	ExpectedHz   float64 `json:"expected_hz,omitzero"`
	ExpectedLoHz float64 `json:"expected_lo_hz,omitzero"`
	ExpectedHiHz float64 `json:"expected_hi_hz,omitzero"`
}

// SetLevels takes the levels of the samples as they were sent. RMS is their median, which one faulty channel
// does not move, and leaves out the sensors' scales, so that correcting one does not look like more traffic.
func (w *Window) SetLevels(sent []Level, sensors map[string]Sensor) {
	w.Levels, w.RMS = nil, 0
	var moving []float64
	for _, l := range sent {
		if l.RMS > 0 {
			moving = append(moving, l.RMS)
		}
		scale := cmp.Or(sensors[l.Channel].Scale, 1)
		w.Levels = append(w.Levels, Level{l.Channel, scale * l.Mean, math.Abs(scale) * l.RMS, math.Abs(scale) * l.Peak})
	}
	if slices.Sort(moving); len(moving) > 0 {
		w.RMS = math.Sqrt(moving[(len(moving)-1)/2] * moving[len(moving)/2])
	}
}

// SetResult fills in the channels, modes and faults of an identification.
func (w *Window) SetResult(result *ssi.Result) {
	w.Channels, w.Faults = result.Channels, result.Faults
	w.Modes = make([]Mode, len(result.Modes))
	for i, m := range result.Modes {
		w.Modes[i] = Mode{
			FrequencyHz: m.FrequencyHz, FrequencySDHz: m.FrequencySDHz, Damping: m.Damping, DampingSD: m.DampingSD,
			ShapeRe: m.ShapeRe, ShapeIm: m.ShapeIm, Posterior: &result.Modes[i],
		}
	}
}
