package monitor

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/internal/monitor/track"
	"github.com/modald/modald/pkg/ssi"
)

const (
	// mostPoles bounds the work for one window. It is above what the highest model order can give.
	mostPoles = 128
	// mostChannels bounds the channels remembered over all changes of settings.
	mostChannels = 4 * ssi.MaxChannels
	// mostDamping is the damping ratio beyond which a pole is no mode of a structure.
	mostDamping = 0.2
	// mostRelativeSD is the uncertainty beyond which a frequency says nothing.
	mostRelativeSD = 0.2
	// mostUnnamed is how many windows are kept for the baseline while no mode has a name.
	mostUnnamed = 16
)

// follow tracks the modes of a usable window and adds what is expected of them. It returns the baseline's reading
// of each track that was seen, and the names that earlier windows have gained.
func (m *Monitor) follow(w *Window, conditions baseline.Conditions) (readings map[int]baseline.Reading, earlier []Naming) {
	s := &m.state
	now := unnamed{Frame: frame{w.Start, w.End}, Conditions: conditions, Poles: s.poles(w), Shaken: w.Shaken}
	// The tracks know the shapes as the sensors gave them before any change that has not been accepted.
	corrected := slices.Clone(now.Poles)
	for i := range corrected {
		corrected[i].Shape = s.Shapes.Change.Undo(corrected[i].Shape)
	}
	names := s.Tracker.Step(w.Start, corrected)
	if kept, other, found := s.Tracker.Duplicate(); found {
		m.merge(kept, other)
	}
	s.Tracker.Adopt(m.cfg.Modes)
	for _, n := range names {
		t := s.Tracker.Tracks[n.Track]
		if t.Into > 0 {
			t = s.Tracker.Tracks[t.Into-1]
		}
		if n.WindowStart.Equal(w.Start) {
			w.Modes[n.Index].Name = t.Name
		} else {
			earlier = append(earlier, Naming{n.WindowStart, n.Index, t.Name})
		}
	}
	if len(s.Tracker.Tracks) == 0 {
		s.Unnamed = append(s.Unnamed[max(len(s.Unnamed)+1-mostUnnamed, 0):], now)
		return nil, nil
	}
	for _, early := range s.Unnamed {
		s.Baseline.Step(m.cfg.baseline(), s.frame(early, names))
	}
	s.Unnamed = nil
	f, adoptions := s.frame(now, names), s.Baseline.Adoptions()
	readings = map[int]baseline.Reading{}
	for i, r := range s.Baseline.Step(m.cfg.baseline(), f) {
		mode := &w.Modes[f.Modes[i].Pole.Index]
		mode.ExpectedHz, mode.ExpectedLoHz, mode.ExpectedHiHz = r.ExpectedHz, r.ExpectedLoHz, r.ExpectedHiHz
		readings[f.Modes[i].Track] = r
	}
	if s.Baseline.Adoptions() > adoptions {
		s.Shapes.Restart()
	}
	return readings, earlier
}

// frame gives a window's poles their tracks, and their shapes to those tracks. The odd pole of a lost track is
// probably a stray, and is left out.
func (s *state) frame(u unnamed, names []track.Naming) baseline.Frame {
	f := baseline.Frame{
		Start: u.Frame.Start, End: u.Frame.End, Conditions: u.Conditions, Tracks: len(s.Tracker.Tracks),
		Shaken: u.Shaken, Alarmed: s.Alerts.Holds(alert.Frequency, alert.Joint, alert.Damping, alert.Shape),
	}
	for _, n := range names {
		t, i := s.Tracker.Tracks[n.Track], slices.IndexFunc(u.Poles, func(p track.Pole) bool { return p.Index == n.Index })
		if !n.WindowStart.Equal(f.Start) || i < 0 || t.Lost || t.Ignored || t.Into > 0 {
			continue
		}
		seen := baseline.Measurement{Track: n.Track, Pole: u.Poles[i], MAC: math.NaN()}
		if !f.Shaken {
			seen.MAC = s.Shapes.Add(n.Track, seen.Pole.Shape, !f.Alarmed)
		}
		f.Modes = append(f.Modes, seen)
	}
	return f
}

// poles returns the modes of a window that could be real, with shapes over the remembered channels.
func (s *state) poles(w *Window) []track.Pole {
	places := s.placeChannels(w)
	poles := make([]track.Pole, 0, len(w.Modes))
	for i, mode := range w.Modes {
		p := track.Pole{LogHz: math.Log(mode.FrequencyHz), Index: i}
		relativeSD := mode.FrequencySDHz / mode.FrequencyHz
		if math.IsNaN(p.LogHz) || math.IsInf(p.LogHz, 0) || mode.Damping > mostDamping || relativeSD > mostRelativeSD || len(poles) == mostPoles {
			continue
		}
		if relativeSD > 0 {
			p.Variance = relativeSD * relativeSD
		}
		if mode.Damping > 0 {
			p.Damping = mode.Damping
		}
		if len(mode.ShapeRe) == len(places) && len(places) > 0 {
			p.Shape = s.shape(mode, places)
		}
		poles = append(poles, p)
	}
	return poles
}

// placeChannels returns the place of each of a window's channels among those remembered, or -1 for one that was
// left out of the fit, which is 0 in every shape.
func (s *state) placeChannels(w *Window) []int {
	places := make([]int, len(w.Channels))
	for i, name := range w.Channels {
		if !slices.Contains(s.Channels, name) && len(s.Channels) < mostChannels {
			s.Channels = append(s.Channels, name)
		}
		places[i] = -1
		if slices.ContainsFunc(w.Modes, func(m Mode) bool { return element(m.ShapeRe, i) != 0 || element(m.ShapeIm, i) != 0 }) {
			places[i] = slices.Index(s.Channels, name)
		}
	}
	return places
}

func element(values []float64, i int) float64 {
	if i < len(values) {
		return values[i]
	}
	return 0
}

func (s *state) shape(mode Mode, places []int) track.Vector {
	re, im := slices.Repeat([]float64{math.NaN()}, len(s.Channels)), make([]float64, len(s.Channels))
	for i, place := range places {
		if place >= 0 {
			re[place], im[place] = mode.ShapeRe[i], element(mode.ShapeIm, i)
		}
	}
	return track.RealVector(re, im)
}

// describeFaults gives a clause for each channel that needs attention. Gaps and spikes that were mended do not.
func describeFaults(vibration []ssi.Fault, environment map[string]string) map[string]string {
	for name, fault := range environment {
		environment[name] = fmt.Sprintf("environment channel %s %s, so the baseline does without it and is less sharp", name, fault)
	}
	faults := environment
	for _, f := range vibration {
		if f.LeftOut || f.Kind != ssi.Missing && f.Kind != ssi.Spikes && faults[f.Channel] == "" {
			faults[f.Channel] = fmt.Sprintf("channel %s has been faulty (the latest: %s)", f.Channel, strings.TrimSuffix(f.Message, "."))
		}
	}
	return faults
}
