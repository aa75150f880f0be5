package shape

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// placeSD is the prior sd of one channel's relative change of flexibility about that of all. It keeps a channel
	// that hardly moves, and so is mostly noise, from heading the list.
	placeSD = 0.03
	// A change is placed at a channel that stands placedSigmas above the whole structure, and by placedShare of it.
	placedSigmas = 3
	placedShare  = 0.25
)

// Stiffness is what the baseline knows of one mode. Shift is the change of its log frequency.
type Stiffness struct {
	Track              int
	UsualHz, Shift, SD float64
}

// Place is the relative change of flexibility at one channel.
type Place struct {
	Channel    int
	Change, SD float64
}

// Ranking lists the channels, the most changed first.
type Ranking struct {
	Places []Place
	// Placed says that the first stands out, and Spread that all have changed alike as far as can be told.
	Placed, Spread bool
}

// flexibility is one diagonal element of F = Σ φφᵀ/ω², as it usually is and is now, and the variance of the latter
// that comes of the shapes' errors.
type flexibility struct {
	usual, present, variance float64
	// parts has each mode's share of present.
	parts []float64
}

// Where ranks the channels by the relative rise of the flexibility's diagonal, with shapes of unit length in the
// sensors' own units. scales has the factor of each channel.
func (s *Shapes) Where(modes []Stiffness, scales []float64) Ranking {
	diagonal := make([]flexibility, len(scales))
	for i := range diagonal {
		diagonal[i].parts = make([]float64, len(modes))
	}
	for k, stiffness := range modes {
		if stiffness.Track < len(s.Modes) {
			s.Modes[stiffness.Track].addTo(diagonal, k, stiffness, scales)
		}
	}
	whole := flexibility{parts: make([]float64, len(modes))}
	for _, f := range diagonal {
		whole.usual, whole.present = whole.usual+f.usual, whole.present+f.present
		floats.Add(whole.parts, f.parts)
	}
	var r Ranking
	overall, standing, vague := whole.present/whole.usual-1, map[int]float64{}, 0
	for i, f := range diagonal {
		if !(f.usual > 0) {
			continue
		}
		// own is the variance of the channel's change about the overall one, and shared that of the overall one.
		own, shared := f.variance/square(f.usual), 0.0
		for k, stiffness := range modes {
			own += square(2 * stiffness.SD * (f.parts[k]/f.usual - whole.parts[k]/whole.usual))
			shared += square(2 * stiffness.SD * whole.parts[k] / whole.usual)
		}
		excess, trust := f.present/f.usual-1-overall, placeSD*placeSD/(placeSD*placeSD+own)
		r.Places = append(r.Places, Place{i, overall + trust*excess, math.Sqrt(trust*own + shared)})
		standing[i] = excess / math.Sqrt(own)
		if math.Sqrt(own) > math.Abs(overall)/2 {
			vague++
		}
	}
	slices.SortStableFunc(r.Places, func(a, b Place) int { return cmp.Compare(b.Change, a.Change) })
	if len(r.Places) > 1 {
		first := r.Places[0]
		r.Placed = standing[first.Channel] > placedSigmas && first.Change-overall > placedShare*math.Abs(overall)
		r.Spread = !r.Placed && 2*vague < len(r.Places)
	}
	return r
}

func (m *mode) addTo(diagonal []flexibility, k int, stiffness Stiffness, scales []float64) {
	if m.Plane.Planar() || m.Count == 0 {
		return
	}
	var channels []int
	var usualLength, presentLength float64
	for i, e := range m.Elements[:min(len(m.Elements), len(m.Present))] {
		if e.Count >= leastShapes && !math.IsNaN(m.Present[i]) {
			channels = append(channels, i)
			usualLength, presentLength = usualLength+square(scales[i]*e.Mean), presentLength+square(scales[i]*m.Present[i])
		}
	}
	if !(usualLength > 0 && presentLength > 0) {
		return
	}
	usual := 1 / (square(stiffness.UsualHz) * usualLength)
	present := math.Exp(-2*stiffness.Shift) / (square(stiffness.UsualHz) * presentLength)
	for _, i := range channels {
		e, f, scale := m.Elements[i], &diagonal[i], square(scales[i])
		variance := (e.Scatter+leastScatter*leastScatter)*(1/float64(m.Count)+1/float64(e.Count)) + e.Wander
		f.parts[k] = present * scale * square(m.Present[i])
		f.usual, f.present = f.usual+usual*scale*square(e.Mean), f.present+f.parts[k]
		f.variance += square(present*scale) * variance * (4*square(m.Present[i]) + 2*variance)
	}
}
