package monitor

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/shape"
)

// rank orders the channels by the change of flexibility near them.
func (m *Monitor) rank() shape.Ranking {
	s := &m.state
	var modes []shape.Stiffness
	for i, t := range s.Tracker.Tracks {
		if shift := s.Baseline.Shift(i); shift != nil && t.Into == 0 && !t.Ignored && !t.Lost {
			modes = append(modes, shape.Stiffness{Track: i, UsualHz: s.Baseline.UsualHz(i), Shift: shift.Mean, SD: min(cmp.Or(shift.SD, shift.Resolution), shift.Resolution)})
		}
	}
	scales := make([]float64, len(s.Channels))
	for i, channel := range s.Channels {
		// The shapes are those of the sensors as they were before any change, so the scales must be too.
		scales[i] = cmp.Or(s.Scales[channel], 1)
		if inSI, ok := (alert.Quantity{Value: scales[i], Unit: m.cfg.Sensors[channel].Unit}).In("m/s2"); ok {
			scales[i] = inSI
		}
	}
	return s.Shapes.Where(modes, scales)
}

// locate is a sentence on where a ranking puts a change, or nothing if there are no shapes.
func (m *Monitor) locate(r shape.Ranking) string {
	switch {
	case len(r.Places) < 2:
		return ""
	case r.Spread:
		return "The change is spread over the structure."
	case !r.Placed:
		return "The change cannot be placed."
	}
	channel := m.state.Channels[r.Places[0].Channel]
	if at := m.cfg.Sensors[channel].At; at != nil {
		channel += fmt.Sprintf(" (%.4g m)", at[m.longestAxis()])
	}
	return "The change is strongest near " + channel + "."
}

// longestAxis is the one along which the sensors are farthest apart.
func (m *Monitor) longestAxis() (longest int) {
	var lengths [3]float64
	for _, a := range m.cfg.Sensors {
		for _, b := range m.cfg.Sensors {
			for axis := 0; axis < len(lengths) && a.At != nil && b.At != nil; axis++ {
				lengths[axis] = max(lengths[axis], a.At[axis]-b.At[axis])
			}
		}
	}
	return slices.Index(lengths[:], slices.Max(lengths[:]))
}
