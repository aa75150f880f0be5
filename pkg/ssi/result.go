package ssi

// Result is what Identify found. Every number in it is finite.
type Result struct {
	// RateHz, Samples and Channels describe the record as given.
	RateHz   float64  `json:"rate_hz"`
	Samples  int      `json:"samples"`
	Channels []string `json:"channels"`
	// Warnings holds a sentence for each thing that an engineer should know, Faults included.
	Warnings []string `json:"warnings"`
	// Faults lists what was wrong with single channels.
	Faults []Fault `json:"faults"`
	// Modes are the physical modes, by rising frequency.
	Modes []Mode `json:"modes"`
	// Harmonics are steady tones, as from machinery.
	Harmonics []Mode `json:"harmonics"`
	// UnexplainedHz lists the clear peaks of the spectrum that no mode or harmonic explains. Each has a warning.
	UnexplainedHz []float64 `json:"unexplained_hz"`
	// FrequencyCorrelation is the calibrated correlation between the frequencies of Modes.
	FrequencyCorrelation [][]float64 `json:"frequency_correlation"`
	// Poles holds every oscillating pole of every order fitted, with what became of it. Of a Refit it holds
	// those of the modes.
	Poles []Pole `json:"poles"`
	// Spectrum is set if Options asked for it.
	Spectrum *Spectrum `json:"spectrum,omitempty"`
	Fit      Fit       `json:"fit"`
	// Weights is W at the highest order, for use as Prior.WeightMean.
	Weights *Weights `json:"-"`
	// Next is the Options.Warm for the record that follows this one. It is versioned and may be stored.
	Next []byte `json:"-"`
}

// Fit describes the model that was fitted.
type Fit struct {
	Method Method     `json:"method"`
	BandHz [2]float64 `json:"band_hz"`
	// RateHz is the rate after decimation.
	RateHz float64 `json:"rate_hz"`
	Lags   int     `json:"lags"`
	Orders []int   `json:"orders"`
	// SignificantOrder is the number of canonical correlations that stand out from chance, up to the highest order.
	SignificantOrder int `json:"significant_order"`
	// Warm tells whether Options.Warm was used.
	Warm bool `json:"warm_start"`
	// Iterations counts the VB iterations of the highest order, or the sweeps of a Gibbs chain.
	Iterations int `json:"iterations"`
	// ELBO is the evidence lower bound at the highest order, in the coordinates of the Prior.
	// It is zero unless the method is VB.
	ELBO float64 `json:"elbo"`
}

// Mode is the posterior of one mode. Damping is a ratio and an interval is 95%. The fields named Model
// are the paper's posterior as it stands, which is too narrow; all others are calibrated.
type Mode struct {
	FrequencyHz         float64    `json:"frequency_hz"`
	FrequencySDHz       float64    `json:"frequency_sd_hz"`
	FrequencyIntervalHz [2]float64 `json:"frequency_interval_hz"`
	Damping             float64    `json:"damping"`
	DampingSD           float64    `json:"damping_sd"`
	DampingInterval     [2]float64 `json:"damping_interval"`
	ModelFrequencySDHz  float64    `json:"model_frequency_sd_hz"`
	ModelDampingSD      float64    `json:"model_damping_sd"`
	// ShapeRe and ShapeIm have one element for each of Result.Channels, in the record's units, scaled so
	// that the largest is 1. A channel that was left out has 0.
	ShapeRe []float64 `json:"shape_re"`
	ShapeIm []float64 `json:"shape_im"`
	// ShapeSD and ShapeImSD are the sd of ShapeRe and of ShapeIm.
	ShapeSD   []float64 `json:"shape_sd"`
	ShapeImSD []float64 `json:"shape_im_sd"`
	// ModelShapeSD is the paper's sd of ShapeRe.
	ModelShapeSD []float64 `json:"model_shape_sd"`
	// Order is the one that these values come from: the lowest that agrees with the others.
	Order int `json:"order"`
	// Stability is the share of the fitted orders in which the mode appeared.
	Stability float64 `json:"stability"`
	// Unsupported tells that the mode raises no peak in the record's spectrum, even along its own shape.
	Unsupported bool `json:"unsupported,omitempty"`
	// Refit is set if the first fit missed the mode.
	Refit *Refit `json:"refit,omitempty"`
	// Draws is set if Options asked for it.
	Draws []Draw `json:"draws,omitempty"`
}

// Refit describes a further fit, in a narrower band or with more lags, for a peak that had no mode.
type Refit struct {
	BandHz [2]float64 `json:"band_hz"`
	// RateHz is the rate after decimation.
	RateHz float64 `json:"rate_hz"`
	Lags   int     `json:"lags"`
}

// Draw is one Monte Carlo draw of a mode.
type Draw struct {
	FrequencyHz float64   `json:"frequency_hz"`
	Damping     float64   `json:"damping"`
	ShapeRe     []float64 `json:"shape_re"`
	ShapeIm     []float64 `json:"shape_im"`
}

// Pole is one point of the stabilisation diagram. Its sds are zero if it was rejected before they were needed.
type Pole struct {
	Order              int     `json:"order"`
	FrequencyHz        float64 `json:"frequency_hz"`
	FrequencySDHz      float64 `json:"frequency_sd_hz"`
	ModelFrequencySDHz float64 `json:"model_frequency_sd_hz"`
	Damping            float64 `json:"damping"`
	DampingSD          float64 `json:"damping_sd"`
	// Mode is the 1-based place in Result.Modes of the mode that the pole belongs to, or 0.
	Mode int `json:"mode"`
	// Rejected says in a few words why the pole belongs to no mode.
	Rejected string `json:"rejected,omitempty"`
}

// Spectrum holds the leading singular values of the cross-spectral density of the standardised channels.
type Spectrum struct {
	FrequencyHz []float64 `json:"frequency_hz"`
	// DB holds up to three curves, largest first, in decibels.
	DB [][]float64 `json:"db"`
	// RecordDB is the mean spectrum of the channels, with loud stretches held down. ModelDB is what the modes and
	// harmonics give over a smooth floor, with their heights fitted to it.
	RecordDB []float64 `json:"record_db,omitempty"`
	ModelDB  []float64 `json:"model_db,omitempty"`
}

// FaultKind names a way in which a channel can be bad.
type FaultKind string

// The kinds of fault.
const (
	Missing    FaultKind = "missing"    // samples are absent
	Spikes     FaultKind = "spikes"     // isolated samples are far out of line
	Dead       FaultKind = "dead"       // the channel is constant, or holds only faint noise
	Duplicated FaultKind = "duplicated" // the channel is a copy of another, or the magnitude of others
	Clipped    FaultKind = "clipped"    // the channel runs into the end of its range
	Stuck      FaultKind = "stuck"      // the channel holds one value for a stretch
)

// Fault is something wrong with one channel.
type Fault struct {
	Channel string    `json:"channel"`
	Kind    FaultKind `json:"kind"`
	// LeftOut tells whether the fit went without the channel. Otherwise it was mended or tolerated.
	LeftOut bool `json:"left_out"`
	// Message is a sentence that names the channel.
	Message string `json:"message"`
}
