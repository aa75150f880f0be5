// Package baseline learns how a healthy structure's modes follow the weather, and says how far they have shifted.
//
// The vector of log frequencies is y = B·u + Λ·s + e, with measured conditions u, unmeasured common sources s
// whose range is bounded, and a remainder e that is part white and part slow. Warm weather, frost and the lack
// of a thermometer each have their own B, Λ and e. Only sufficient statistics are kept.
package baseline

import (
	"math"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/track"
)

const (
	// leastSightings is the fewest windows from which a mode's baseline is trusted.
	leastSightings = 10
	// leastCoverage is the share of the learning period that must have had usable windows.
	leastCoverage = 0.5
	// A mode that appears late is watched after lateShare of the learning period, or with a thermometer, which
	// tells when conditions are new, after lateLearning at most.
	lateShare    = 0.75
	lateLearning = 10 * day
	// year is how long it takes to have seen all seasons, give or take.
	year = 300 * day
	// The present shift is a mean over about averagingTime, and over fewestAveraged to mostAveraged windows.
	averagingTime                = 6 * time.Hour
	fewestAveraged, mostAveraged = 6, 24
	// staleAfter is how long a mode may go unseen before its recent samples are dropped.
	staleAfter = 3 * day
)

// Config is what the baseline needs of a structure's settings.
type Config struct {
	Environment []string
	// Thermometer is the one of Environment that frost is judged by, or empty.
	Thermometer string
	Learn       time.Duration
}

// Frame is one usable window, tracked.
type Frame struct {
	Start, End time.Time
	Conditions Conditions
	Modes      []Measurement
}

// Measurement is a pole and the place of its track.
type Measurement struct {
	Track int
	Pole  track.Pole
}

// Baseline is one structure's. The zero value has learned nothing. Its exported fields are its state.
type Baseline struct {
	// Since is the start of the first window, Now the end of the latest, and Learned the end of the learning
	// period, or zero during it.
	Since, Now, Learned time.Time
	// Spacing is the usual time from one window to the next, and Covered the time that usable windows stand for.
	Spacing, Covered time.Duration
	// Windows counts those learned from.
	Windows int
	Latest  Conditions
	// Unfamiliar says that the regression could tell little about Latest.
	Unfamiliar bool
	Climates   [regimes]climate
	Extras     []spread
	// Modes has the same places as the tracks.
	Modes []*mode
}

// climate is what is known of one regime, for all modes.
type climate struct {
	Scatter scatter
	// Seen is the time spent in the regime, and Cells the time learned of each part of it.
	Seen  time.Duration
	Cells map[int]time.Duration
	// Celsius sums up the temperatures learned.
	Celsius spread
}

// mode is the baseline of one track.
type mode struct {
	// Origin is the log frequency that the regressions are relative to.
	Origin float64
	// Usual is the mean learned, relative to Origin.
	Usual float64
	// ExpectedHz is that of its latest window.
	ExpectedHz      float64
	Since, LastSeen time.Time
	Sightings       int
	Watched         bool
	Fits            [regimes]fit
	Shape           track.Shape
	Anchor          anchor
	// The samples of the present shift in frequency, log damping and loss of MAC.
	Frequency, Damping, MACLoss recent
}

// Reading is what the baseline makes of one Measurement.
type Reading struct {
	Track int
	// ExpectedHz is zero until the baseline can tell. A healthy measurement is within ExpectedLoHz to ExpectedHiHz
	// 95% of the time.
	ExpectedHz, ExpectedLoHz, ExpectedHiHz float64
	// Each shift is nil if the mode is not yet watched, or if this window says nothing about it.
	Frequency, Damping, MACLoss *Shift
}

// Step judges a window and learns from it, unless frozen, if its conditions are still to be learned.
// It returns a Reading for each of f.Modes.
func (b *Baseline) Step(cfg Config, f Frame, frozen bool) []Reading {
	if b.Since.IsZero() {
		b.Since = f.Start
	}
	if len(f.Modes) == 0 {
		return nil
	}
	b.advanceClock(f)
	b.admit(f)
	j := b.judge(cfg, f, f.Conditions.Regime)
	readings := make([]Reading, len(f.Modes))
	for i := range j.modes {
		readings[i] = b.read(&j.modes[i], j.regime)
	}
	b.markCommon(readings)
	b.Unfamiliar = j.unfamiliar()
	if !frozen {
		b.learn(cfg, f, j)
	}
	b.graduate(cfg)
	return readings
}

func (b *Baseline) advanceClock(f Frame) {
	// A gap counts as no more than gapSpacings windows, or at the very start an hour, and moves Spacing by little.
	const gapSpacings, spacingMemory = 3, 8
	step := f.End.Sub(f.Start)
	switch {
	case b.Now.IsZero():
	case b.Spacing == 0:
		step = min(f.End.Sub(b.Now), max(step, time.Hour))
		b.Spacing = step
	default:
		step = min(f.End.Sub(b.Now), gapSpacings*b.Spacing)
		b.Spacing += (step - b.Spacing) / spacingMemory
	}
	b.Now, b.Latest = f.End, f.Conditions
	b.Covered += step
	b.Climates[f.Conditions.Regime].Seen += step
}

// admit makes room for modes and channels that are new.
func (b *Baseline) admit(f Frame) {
	for len(b.Extras) < len(f.Conditions.Extras) {
		b.Extras = append(b.Extras, spread{})
	}
	for _, seen := range f.Modes {
		for len(b.Modes) <= seen.Track {
			b.Modes = append(b.Modes, &mode{})
		}
		m := b.Modes[seen.Track]
		if m.Since.IsZero() {
			m.Origin, m.Since = seen.Pole.LogHz, f.Start
		}
		if f.End.Sub(m.LastSeen) > max(staleAfter, mostAveraged*b.Spacing) {
			m.Frequency, m.Damping, m.MACLoss = recent{}, recent{}, recent{}
		}
		m.LastSeen = f.End
	}
}

// graduate ends the learning period, and that of each mode, when it is due.
func (b *Baseline) graduate(cfg Config) {
	if b.Learned.IsZero() {
		if b.Progress(cfg) < 1 {
			return
		}
		b.Learned = b.Now
	}
	needed := time.Duration(lateShare * float64(cfg.Learn))
	if b.Latest.Regime != unmeasured {
		needed = min(needed, lateLearning)
	}
	for _, m := range b.Modes {
		m.Watched = m.Watched || m.Sightings >= leastSightings && b.Now.Sub(m.Since) >= needed
	}
}

// Progress is how much of the learning period is done, from 0 to 1.
func (b *Baseline) Progress(cfg Config) float64 {
	if !b.Learned.IsZero() {
		return 1
	}
	learn := float64(max(cfg.Learn, 1))
	return min(float64(b.Now.Sub(b.Since))/learn, float64(b.Covered)/(leastCoverage*learn), float64(b.Windows)/leastSightings, 1)
}

// Watched tells whether the baseline of a track is learned.
func (b *Baseline) Watched(track int) bool { return track < len(b.Modes) && b.Modes[track].Watched }

// UsualHz is the mean frequency that has been learned of a track, or 0.
func (b *Baseline) UsualHz(track int) float64 {
	if track >= len(b.Modes) || b.Modes[track].Sightings == 0 {
		return 0
	}
	return math.Exp(b.Modes[track].Origin + b.Modes[track].Usual)
}

// memory is the number of windows that the present shift is averaged over.
func (b *Baseline) memory() int {
	return int(clamp(float64(averagingTime)/float64(max(b.Spacing, 1)), fewestAveraged, mostAveraged))
}
