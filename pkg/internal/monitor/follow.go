package monitor

import (
	"fmt"
	"math"
	"slices"
	"strings"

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

// follow tracks the modes of a usable window, fills in out, and returns what the baseline makes of them.
func (m *Monitor) follow(w *Window, conditions baseline.Conditions, out *Outcome) []baseline.Reading {
	s := &m.state
	poles := s.poles(w)
	names := s.Tracker.Step(w.Start, poles)
	s.Tracker.Adopt(m.cfg.Modes)
	for _, n := range names {
		if name := s.Tracker.Tracks[n.Track].Name; n.WindowStart.Equal(w.Start) {
			w.Modes[n.Index].Name = name
		} else {
			out.Earlier = append(out.Earlier, Naming{n.WindowStart, n.Index, name})
		}
	}
	now := unnamed{baseline.Frame{Start: w.Start, End: w.End, Conditions: conditions}, poles}
	if len(s.Tracker.Tracks) == 0 {
		s.Unnamed = append(s.Unnamed[max(len(s.Unnamed)+1-mostUnnamed, 0):], now)
		return nil
	}
	for _, early := range s.Unnamed {
		s.Baseline.Step(m.cfg.baseline(), s.frame(early, names), false)
	}
	s.Unnamed = nil
	frame := s.frame(now, names)
	readings := s.Baseline.Step(m.cfg.baseline(), frame, s.Alerts.Alarmed())
	for i, r := range readings {
		t := &w.Modes[frame.Modes[i].Pole.Index]
		t.ExpectedHz, t.ExpectedLoHz, t.ExpectedHiHz = r.ExpectedHz, r.ExpectedLoHz, r.ExpectedHiHz
	}
	return readings
}

// frame gives a window's poles their tracks. The odd pole of a lost track is probably a stray, and is left out.
func (s *state) frame(u unnamed, names []track.Naming) baseline.Frame {
	frame := u.Frame
	for _, n := range names {
		if !n.WindowStart.Equal(frame.Start) || s.Tracker.Tracks[n.Track].Lost {
			continue
		}
		if i := slices.IndexFunc(u.Poles, func(p track.Pole) bool { return p.Index == n.Index }); i >= 0 {
			frame.Modes = append(frame.Modes, baseline.Measurement{Track: n.Track, Pole: u.Poles[i]})
		}
	}
	return frame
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
