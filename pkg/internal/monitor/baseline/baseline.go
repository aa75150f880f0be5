// Package baseline learns how a healthy structure's modes follow the weather and the traffic, and says how far they
// have shifted. It is the regression with unmeasured sources of Rowe, Multivariate Bayesian Statistics (2003), with
// sources that are correlated in time. With y the log frequencies in percent,
//
//	y = B·u + z + d + e
//
// B·u is a regression on the calendar and the measured inputs (terms.go, inputs.go, heat.go). z is a sum of
// unmeasured sources at several time scales (source.go), and e is white; their covariances across the modes are
// learned and never frozen (noise.go). d is the lasting shift, which is zero until a step or a ramp has the posterior
// odds to be adopted (change.go, candidate.go, ice.go, decide.go, adopt.go). A Kalman filter holds B, z and d
// (kalman.go, group.go). The constants are in priors.go.
package baseline

import (
	"cmp"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/track"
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
	// Tracks is how many there are, seen or not.
	Tracks int
	// Shaken keeps the window from teaching anything. Alarmed keeps it from teaching the damping and the shapes.
	Shaken, Alarmed bool
}

// Measurement is a pole and the place of its track. MAC is with the usual shape, or NaN.
type Measurement struct {
	Track int
	Pole  track.Pole
	MAC   float64
}

// Reading is what the baseline makes of one Measurement.
type Reading struct {
	// ExpectedHz is zero until the baseline can tell. A healthy measurement is within ExpectedLoHz to ExpectedHiHz
	// 95% of the time.
	ExpectedHz, ExpectedLoHz, ExpectedHiHz float64
	// Each shift is nil if the mode is not yet watched, or if this window says nothing about it.
	Frequency, Damping, MACLoss *Shift
}

// Baseline is one structure's. The zero value has learned nothing.
type Baseline struct {
	// Since is the start of the first window, Now the end of the latest that taught, and Learned the end of the
	// learning period, or zero during it.
	Since   time.Time `cbor:"since"`
	Now     time.Time `cbor:"now"`
	Learned time.Time `cbor:"learned"`
	// Spacing is the usual time from one window to the next, and Covered the time that usable windows stand for.
	Spacing time.Duration `cbor:"spacing"`
	Covered time.Duration `cbor:"covered"`
	// Windows counts those learned from.
	Windows int      `cbor:"windows"`
	Groups  []*group `cbor:"groups"`
	// Modes has the same places as the tracks.
	Modes []*mode `cbor:"modes"`
}

// Step judges a window and learns from it. It returns a Reading for each of f.Modes.
func (b *Baseline) Step(cfg Config, f Frame) []Reading {
	if b.Since.IsZero() {
		b.Since = f.Start
	}
	if len(f.Modes) == 0 {
		return nil
	}
	// Windows that overlap share their errors, so only one in each window's length teaches.
	teach := !f.Shaken && b.Now.Sub(f.Start) <= f.End.Sub(f.Start)/10
	hours := b.Spacing.Hours()
	if teach {
		hours = b.advanceClock(f).Hours()
	}
	b.admit(f)
	middle := f.Start.Add(f.End.Sub(f.Start) / 2)
	d := newDesign(middle, f.Conditions)
	readings := make([]Reading, len(f.Modes))
	for _, g := range b.Groups {
		g.grow(d)
		s, places := g.sample(f.Modes)
		s.Start, s.Time, s.Hours, s.Values = f.Start, middle, max(hours, f.End.Sub(f.Start).Hours()), d.values
		seen, measured := slices.Clone(s.Seen), slices.Clone(s.Y)
		healthy, variance := g.step(s, f.Conditions, teach)
		for a, i := range places {
			m := b.Modes[f.Modes[i].Track]
			readings[i] = m.read(g, seen[a], s, healthy[a], variance[a], teach)
			if teach {
				m.calibrate(measured[a]-healthy[a]-*g.Filter.at(seen[a], shiftTerm), variance[a])
				m.gauge(&readings[i], f.Modes[i], f.Conditions.frosty(), !f.Alarmed)
			}
		}
		if teach && !f.Alarmed {
			g.outlive()
		}
	}
	b.graduate(cfg)
	return readings
}

// sample returns the group's part of a window's modes, and their places among those.
func (g *group) sample(modes []Measurement) (s *sample, places []int) {
	s = &sample{}
	for i, m := range modes {
		if k := slices.Index(g.Tracks, m.Track); k >= 0 {
			places, s.Seen = append(places, i), append(s.Seen, k)
			s.Y, s.Variance = append(s.Y, 100*(m.Pole.LogHz-g.Origins[k])), append(s.Variance, 100*100*m.Pole.Variance)
			s.Vouched = append(s.Vouched, m.MAC > vouchingMAC)
		}
	}
	return s, places
}

// advanceClock returns the time that a window stands for.
func (b *Baseline) advanceClock(f Frame) time.Duration {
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
	b.Now, b.Covered, b.Windows = f.End, b.Covered+step, b.Windows+1
	return step
}

// admit gives each mode that is new a group. The first tracks are shared evenly, and a later one joins the smallest.
func (b *Baseline) admit(f Frame) {
	first := len(b.Groups) == 0
	for len(b.Modes) < f.Tracks {
		b.Modes = append(b.Modes, &mode{})
	}
	for first && len(b.Groups)*groupModes < f.Tracks {
		b.Groups = append(b.Groups, &group{})
	}
	for _, seen := range slices.SortedFunc(slices.Values(f.Modes), func(a, b Measurement) int { return a.Track - b.Track }) {
		if g, _ := b.find(seen.Track); g != nil {
			continue
		}
		g := slices.MinFunc(b.Groups, func(a, b *group) int { return len(a.Tracks) - len(b.Tracks) })
		if len(g.Tracks) == mostGroupModes {
			g = &group{}
			b.Groups = append(b.Groups, g)
		}
		m := b.Modes[seen.Track]
		m.Since = cmp.Or(m.Since, f.Start)
		g.Tracks, g.Origins, g.Watched = append(g.Tracks, seen.Track), append(g.Origins, seen.Pole.LogHz), append(g.Watched, false)
	}
	b.Groups = slices.DeleteFunc(b.Groups, func(g *group) bool { return len(g.Tracks) == 0 })
}

// find returns a track's group and its place there, or nil.
func (b *Baseline) find(track int) (*group, int) {
	for _, g := range b.Groups {
		if k := slices.Index(g.Tracks, track); k >= 0 {
			return g, k
		}
	}
	return nil, 0
}

// graduate ends the learning period, and that of each mode, when it is due.
func (b *Baseline) graduate(cfg Config) {
	if b.Learned.IsZero() {
		if b.Progress(cfg) < 1 {
			return
		}
		b.Learned = b.Now
	}
	needed := min(time.Duration(lateShare*float64(cfg.Learn)), lateLearning)
	for _, g := range b.Groups {
		for k, track := range g.Tracks {
			m := b.Modes[track]
			m.Watched = m.Watched || m.Sightings >= leastSightings && b.Now.Sub(m.Since) >= needed
			g.Watched[k] = m.Watched
		}
	}
}

// Progress is how much of the learning period is done, from 0 to 1.
func (b *Baseline) Progress(cfg Config) float64 {
	if !b.Learned.IsZero() {
		return 1
	}
	learn := float64(max(cfg.Learn, 1))
	return clamp(min(float64(b.Now.Sub(b.Since))/learn, float64(b.Covered)/(leastCoverage*learn), float64(b.Windows)/leastSightings), 0, 1)
}
