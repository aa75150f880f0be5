package ssi

// Record is a stretch of vibration measured on one clock.
type Record struct {
	RateHz float64
	// Channels names the rows of Samples. If it is nil they are called ch1, ch2, ….
	Channels []string
	// Samples holds one slice per channel, all of one length. NaN is a missing sample.
	// Nothing in this package changes it.
	Samples [][]float64
}

// Method is a way to estimate the observability matrix.
type Method string

// The methods. The empty Method is VB.
const (
	VB        Method = "vb"    // variational Bayes, the paper's Algorithm 2
	Gibbs     Method = "gibbs" // the Gibbs sampler, Algorithm 1
	Classical Method = "ssi"   // canonical-variate SSI-Cov, Appendix A, which is probabilistic CCA's closed form
)

// Limits on what Identify accepts, well above real use.
const (
	MaxChannels = 128
	MaxLags     = 500
	MaxOrder    = 200
	// MaxRows bounds channels × lags, the rows of each Hankel block. Memory grows with its square.
	MaxRows = 2560
)

// Options adjusts Identify. The zero value chooses everything from the record.
type Options struct {
	// BandHz is the lowest and highest frequency of interest. The record is filtered and decimated to
	// suit it. Zero for either end leaves that end open.
	BandHz [2]float64
	Method Method
	// Lags is the number of past block rows, after decimation; there are as many future ones.
	// Zero chooses it from the rate, the band and the record.
	Lags int
	// Order, if set, fits that one state dimension and reports all its poles as modes.
	Order int
	// Orders is the lowest and highest state dimension to fit. Zero chooses that end from the
	// significant canonical correlations.
	Orders [2]int
	// MaxDamping is the highest damping ratio that a mode may have. Zero means 0.1.
	MaxDamping float64
	Prior      Prior
	// Warm is a previous Result's Next: a starting point that saves time and does not change the answer.
	// One that does not fit this record is ignored.
	Warm []byte
	// Sweeps is the number of Gibbs sweeps, of which the first BurnIn are dropped.
	// Zero means 1000, and a fifth of Sweeps. A chain runs for each order that a mode is taken from.
	Sweeps, BurnIn int
	// Draws is the number of Monte Carlo draws from the paper's posterior to return with each mode.
	// Gibbs gives no more than it has sweeps after the burn-in.
	Draws int
	// Seed fixes every random choice.
	Seed uint64
	// Spectrum asks for what a stabilisation diagram needs: Result.Spectrum, and the sds of weak poles.
	Spectrum bool
	// Progress, if set, is called as the work advances. The total grows when a further fit or the sampling begins.
	Progress func(done, total int)
}

// Prior holds the hyperparameters of equations 11 to 14, in the isotropic form of 33 to 35. The zero value
// is the default, which is weak.
//
// They apply to the past and the future once each is centred and whitened by its own covariance, so that they
// depend neither on units nor on offsets. WeightSD s, for one, has the weight of 1/s² Hankel columns.
type Prior struct {
	// WeightSD is σ_w, the sd of each element of W about its prior mean. Zero means 1.
	WeightSD float64
	// WeightMean, if set, centres the prior on W on an earlier fit of the same channels and rate, whose lags
	// and highest order then hold. It does not narrow the calibrated sd, which stays that of this record alone.
	WeightMean *Weights
	// Mean and MeanSD are the prior mean and sd of each element of μ. Zero for MeanSD means 1.
	Mean, MeanSD float64
	// NoiseScale is K₀ as a multiple of the identity. Zero means 1.
	NoiseScale float64
	// NoiseDOF is how far ν₀ exceeds the dimension of a block of Σ. Zero means 2.
	NoiseDOF float64
	// RecordUnits applies the prior to the detrended channels in their own units, as the paper does.
	RecordUnits bool
}

// Weights is the posterior mean of W from one fit, in the record's units. It can be kept as JSON.
type Weights struct {
	// Version is the version of this format, now 1.
	Version  int      `json:"version"`
	Channels []string `json:"channels"`
	// RateHz is the rate after decimation.
	RateHz float64 `json:"rate_hz"`
	Lags   int     `json:"lags"`
	// Columns holds the columns of W. Each runs through the channels at each lag, from the oldest past
	// sample to the last future one.
	Columns [][]float64 `json:"columns"`
}
