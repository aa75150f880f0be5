package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/internal/monitor/track"
)

// baselineV1 is what is read of version 1's baseline. Its regression was another model's, and cannot be carried over.
// The tracks and the alerts have the same form in both versions.
type baselineV1 struct {
	Since   time.Time     `cbor:"Since"`
	Now     time.Time     `cbor:"Now"`
	Learned time.Time     `cbor:"Learned"`
	Spacing time.Duration `cbor:"Spacing"`
	Covered time.Duration `cbor:"Covered"`
	Windows int           `cbor:"Windows"`
	Modes   []modeV1      `cbor:"Modes"`
}

type modeV1 struct {
	Origin     float64     `cbor:"Origin"`
	Usual      float64     `cbor:"Usual"`
	ExpectedHz float64     `cbor:"ExpectedHz"`
	Since      time.Time   `cbor:"Since"`
	Sightings  int         `cbor:"Sightings"`
	Watched    bool        `cbor:"Watched"`
	Shape      track.Shape `cbor:"Shape"`
	// Fits has one for each kind of weather.
	Fits []struct {
		Damping spreadV1 `cbor:"Damping"`
		MACLoss spreadV1 `cbor:"MACLoss"`
	} `cbor:"Fits"`
	Frequency struct {
		// A sample is a shift, the same before the sources were taken out, and its white and slow variances.
		Samples [][4]float64 `cbor:"Samples"`
	} `cbor:"Frequency"`
}

type spreadV1 struct {
	Count    int     `cbor:"Count"`
	Mean     float64 `cbor:"Mean"`
	Variance float64 `cbor:"Variance"`
}

// upgrade starts the baseline from what version 1 had learned, so that the structure stays watched even if its
// history is gone.
func (s *state) upgrade() {
	places := make([]int, len(s.Tracker.Tracks))
	for i := range places {
		places[i] = i
	}
	s.Tracker.Latest = s.Now
	if old := s.Upgraded; old != nil {
		s.First = old.Since
		s.Baseline = baseline.Baseline{Since: old.Since, Now: old.Now, Spacing: old.Spacing, Covered: old.Covered, Windows: old.Windows}
		s.inherit(old, places, false)
	}
}

// inherit gives the state what version 1 knew and it does not. places has the track here of each of version 1's.
// The usual shape of a mode under a shape alert is always version 1's.
func (s *state) inherit(old *baselineV1, places []int, relearned bool) {
	if !old.Learned.IsZero() {
		s.Baseline.Learned = old.Learned
	}
	firing := s.Alerts.Subjects()
	for i, m := range old.Modes[:min(len(old.Modes), len(places))] {
		if m.Sightings == 0 {
			continue
		}
		place := places[i]
		under := func(signal alert.Signal) bool {
			return slices.ContainsFunc(firing, func(about alert.Subject) bool {
				return about.Signal == signal && (about.Track == place || about.Track < 0)
			})
		}
		h := baseline.Heritage{Since: m.Since, Sightings: m.Sightings, Watched: m.Watched, UsualHz: math.Exp(m.Origin + m.Usual), ExpectedHz: m.ExpectedHz}
		most := 0
		for _, fit := range m.Fits {
			if count := max(fit.Damping.Count, fit.MACLoss.Count); count > most {
				most, h.Damping, h.MACLoss = count, [2]float64{fit.Damping.Mean, fit.Damping.Variance}, [2]float64{fit.MACLoss.Mean, fit.MACLoss.Variance}
			}
		}
		s.Baseline.Inherit(place, h, under(alert.Damping) || under(alert.Shape))
		if !relearned || under(alert.Shape) {
			s.Shapes.Inherit(place, m.Shape)
		}
		if samples := m.Frequency.Samples; len(samples) > 0 && (under(alert.Frequency) || under(alert.Joint)) {
			var mean, variance float64
			n := float64(len(samples))
			for _, sample := range samples {
				mean, variance = mean+sample[0]/n, variance+(sample[2]/n+sample[3])/n
			}
			s.Baseline.InheritShift(place, mean, math.Sqrt(variance))
		}
	}
}

// Upgraded tells whether the state is an earlier release's, with no window since. Such a monitor is watching, but has
// to learn the weather again unless it is given its history through Inherit.
func (m *Monitor) Upgraded() bool { return m.state.Upgraded != nil }

// Inherit takes over what a new monitor has learned from the stored history. The modes keep their names, and the
// firing alerts go on until the structure recovers or they are accepted. relearned is of no use afterwards.
func (m *Monitor) Inherit(relearned *Monitor) {
	old, s := &m.state, relearned.state
	if old.Upgraded == nil || s.Baseline.Windows == 0 || !slices.Equal(s.Channels, old.Channels) || !s.Now.Equal(old.Now) {
		old.Upgraded = nil
		return
	}
	places := s.Tracker.Inherit(&old.Tracker)
	s.Alerts = old.Alerts
	s.Alerts.Renumber(places)
	s.inherit(old.Upgraded, places, true)
	m.state = s
}
